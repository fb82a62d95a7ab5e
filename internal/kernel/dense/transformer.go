package dense

import "math"

// Normalize sets dst to x over its root mean square, times weights, plus bias: an RMSNorm or, if it first takes
// off the mean, a LayerNorm. Only the first size values of x count. The rest must be zero, as must their weights.
func (l *Loops) Normalize(dst, x, weights, bias []float32, size int, epsilon float32, centers bool) {
	check(len(dst), x, weights, bias)
	var mean float32
	if centers {
		mean = l.total(x[:len(dst)]) / float32(size)
	}
	squares := l.squares(x[:len(dst)], mean) - float32(len(dst)-size)*mean*mean
	l.normalize(dst, x, weights, bias, mean, float32(1/math.Sqrt(float64(max(squares, 0)/float32(size)+epsilon))))
}

func total(x []float32) float32 {
	sum := 0.0
	for _, value := range x {
		sum += float64(value)
	}
	return float32(sum)
}

func squares(x []float32, mean float32) float32 {
	sum := 0.0
	for _, value := range x {
		sum += float64((value - mean) * (value - mean))
	}
	return float32(sum)
}

func normalize(dst, x, weights, bias []float32, mean, factor float32) {
	for i := range dst {
		dst[i] = (x[i]-mean)*factor*weights[i] + bias[i]
	}
}

// SiLU replaces each x by x·sigmoid(x).
func (l *Loops) SiLU(x []float32) {
	check(len(x))
	l.swish(x, 1, 0)
}

// TanhGELU is GELU by the approximation of GPT-2.
func (l *Loops) TanhGELU(x []float32) {
	const slope = 2 * math.Sqrt2 / math.SqrtPi
	check(len(x))
	l.swish(x, slope, slope*0.044715)
}

func swish(x []float32, linear, cubic float32) {
	for i, value := range x {
		x[i] = value * sigmoid(value*(linear+cubic*value*value))
	}
}

// GELU replaces each x by x·Φ(x), with Φ the normal distribution.
func (l *Loops) GELU(x []float32) {
	check(len(x))
	l.gelu(x)
}

func gelu(x []float32) {
	for i, value := range x {
		x[i] = value / 2 * float32(math.Erfc(-float64(value)/math.Sqrt2))
	}
}

// Rotate turns each pair of low[i] and high[i] by an angle, as a rotary embedding does. Any length will do.
func (l *Loops) Rotate(low, high, cos, sin []float32) {
	if n := len(low); n > 0 && n%softmaxBlock == 0 {
		l.rotate(low, high[:n], cos[:n], sin[:n])
	} else {
		rotate(low, high, cos, sin)
	}
}

func rotate(low, high, cos, sin []float32) {
	for i := range low {
		low[i], high[i] = low[i]*cos[i]-high[i]*sin[i], high[i]*cos[i]+low[i]*sin[i]
	}
}

// Softmax replaces the first n scores by their exponentials less the highest, and the rest by zero.
// It returns one over their sum. The length of scores is a multiple of PanelWidth.
func (l *Loops) Softmax(scores []float32, n int) float32 {
	padded := scores[:(n+softmaxBlock-1)&^(softmaxBlock-1)]
	for i := n; i < len(padded); i++ {
		padded[i] = -math.MaxFloat32
	}
	sum := l.expSum(padded, l.highest(padded, -math.MaxFloat32))
	clear(scores[n:])
	return 1 / sum
}

// A LogSum is the log of a sum of exponentials, gathered part by part. The zero value is the log of zero.
type LogSum struct {
	// moment is the sum of each exponential times its exponent.
	sum, moment float64
	shift       float32
}

// AddExps adds the exponentials of scores, which it spoils, to s. For Mean it needs spare, which is as long, and else nil.
func (l *Loops) AddExps(s *LogSum, scores, spare []float32) {
	check(len(scores))
	copy(spare, scores)
	if s.sum == 0 {
		s.shift = -math.MaxFloat32
	}
	if shift := l.highest(scores, s.shift); shift != s.shift {
		scale := math.Exp(float64(s.shift) - float64(shift))
		s.sum, s.moment, s.shift = s.sum*scale, s.moment*scale, shift
	}
	s.sum += float64(l.expSum(scores, s.shift))
	for i, score := range spare {
		if gap := score - s.shift; gap > negligibleScore {
			s.moment += float64(scores[i]) * float64(score)
		}
	}
}

// negligibleScore is how far below the highest a score is left out of a mean, as its exponential is only a floor.
const negligibleScore = -35

// Mean returns that of the scores, weighted by their exponentials.
func (s LogSum) Mean() float64 { return s.moment / max(s.sum, math.SmallestNonzeroFloat64) }

// Value returns the log.
func (s LogSum) Value() float64 { return math.Log(s.sum) + float64(s.shift) }
