package dense

// The former names of the precisions.
const (
	Full     = Float32
	Stored   = BFloat16
	Training = Mixed
)

// KeepWherePositive is the former name of ReLUBackward.
func (l *Loops) KeepWherePositive(dst, x []float32) { l.ReLUBackward(dst, x) }

// Exps is the former name of ExpSum.
func (l *Loops) Exps(scores []float32) (sum float64, shift float32) { return l.ExpSum(scores) }
