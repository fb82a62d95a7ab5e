package head

// The first release stored no settings and no potentials, and counts where there are now tables.

import (
	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

func decodeVersion1(data []byte) (*Model, error) {
	return section{1, data}.read(func(m *Model, c wire.Codec) {
		m.settings = settings{
			tagThreshold: 2e-5, searchThreshold: 1.2e-5, sumThresholds: []float64{8e-6},
			entryFactor: 4, prunedWeight: 0.25, retryFactor: 20,
			lengthBands: []int32{0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5},
		}
		m.codeGrammar(c)
		m.codeEstimators(c, func(e *estimator) { e.dist = smooth.DecodeVersion1(c.R) })
	})
}

// upgrade gives a model the tables that the first release's lacked, also where one was saved again as version 2.
func (m *Model) upgrade() error {
	var group errgroup.Group
	group.SetLimit(pipeline.WorkerCount(0))
	for _, j := range m.eventModels() {
		if j.table == nil && j.estimator != &m.tagger {
			group.Go(func() (err error) {
				if j.table, err = j.dist.ExactTable(); err == nil {
					j.dist = j.table.Smoothing
				}
				return err
			})
		}
	}
	return group.Wait()
}
