package filter

import (
	"sync"
	"time"

	"github.com/chartlm/chartlm/lm/filter/internal/records"
)

// Progress says how far a job is.
type Progress struct {
	// Pass is what is being done, as pass Step of Steps.
	Pass        string
	Step, Steps int
	Records     int
	// Done is the share of the pass that is done, or 0 while a pipe hides it.
	Done float64
}

// A meter gathers the progress and the warnings of the files that are being read.
type meter struct {
	report func(Progress)
	warn   func(problem error)

	mutex       sync.Mutex
	progress    Progress
	done, total int64
}

func (m *meter) begin(pass string, step, steps int, inputs []*records.Input) {
	m.progress, m.done, m.total = Progress{Pass: pass, Step: step, Steps: steps}, 0, 0
	for _, input := range inputs {
		if m.total += input.Size; input.Size < 0 {
			m.total = 0
			return
		}
	}
}

func (m *meter) skipped(problem error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.warn != nil {
		m.warn(problem)
	}
}

// A fileMeter holds one file's progress until it is worth telling.
type fileMeter struct {
	*meter
	records      int
	offset, told int64
	last         time.Time
}

func (f *fileMeter) add(record records.Record) {
	f.records, f.offset = f.records+1, record.Offset
	if f.report != nil && time.Since(f.last) > 100*time.Millisecond {
		f.tell()
	}
}

func (f *fileMeter) tell() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.progress.Records += f.records
	if f.done += f.offset - f.told; f.total > 0 {
		f.progress.Done = min(1, float64(f.done)/float64(f.total))
	}
	if f.records, f.told, f.last = 0, f.offset, time.Now(); f.report != nil {
		f.report(f.progress)
	}
}
