package nn

import (
	"sync"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/pipeline"
)

// A Team is the workers that share one batch, each with its own scratch memory.
type Team []*dense.Multiplier

// maxWorkers is where a batch's parts grow too small to pay for their goroutines.
const maxWorkers = 8

// NewTeam returns a Team of the given size, where 0 means all cores.
func NewTeam(loops *dense.Loops, precision dense.Precision, workers int) Team {
	team := make(Team, min(pipeline.WorkerCount(workers), maxWorkers))
	for i := range team {
		team[i] = loops.NewMultiplier(precision)
	}
	return team
}

// Split shares the numbers from 0 up to n among the workers, and waits for them.
func (t Team) Split(n int, work func(m *dense.Multiplier, from, to int)) {
	parts := min(len(t), n)
	if parts == 0 {
		return
	}
	var group sync.WaitGroup
	for i := 1; i < parts; i++ {
		group.Go(func() { work(t[i], i*n/parts, (i+1)*n/parts) })
	}
	work(t[0], 0, n/parts)
	group.Wait()
}

// Each calls work for each number from 0 up to n.
func (t Team) Each(n int, work func(m *dense.Multiplier, i int)) {
	t.Split(n, func(m *dense.Multiplier, from, to int) {
		for i := from; i < to; i++ {
			work(m, i)
		}
	})
}

// AddProduct adds a·b to c.
func (t Team) AddProduct(c, a dense.Matrix, b *dense.Packed) {
	t.Split(a.Rows, func(m *dense.Multiplier, from, to int) { m.AddProduct(c.Slice(from, to), a.Slice(from, to), b) })
}

// Product sets c to a·b.
func (t Team) Product(c *dense.Matrix, a dense.Matrix, b *dense.Packed) {
	c.Zero(a.Rows, b.Cols)
	t.AddProduct(*c, a, b)
}

// AddTransposedProduct adds aᵀ·b to c.
func (t Team) AddTransposedProduct(c, a, b dense.Matrix) {
	if a.Rows == 0 {
		return
	}
	t.Split(b.Cols/dense.PanelWidth, func(m *dense.Multiplier, from, to int) {
		from, to = from*dense.PanelWidth, to*dense.PanelWidth
		m.AddTransposedProduct(c.Columns(from, to), a, b.Columns(from, to))
	})
}

// Padded rounds a number of outputs up to one that a product can have.
func Padded(outputs int) int {
	return (outputs + dense.PanelWidth - 1) / dense.PanelWidth * dense.PanelWidth
}
