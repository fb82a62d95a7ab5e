package dense

import "math"

// leastExponent keeps every share above zero, and far from the slow denormal numbers.
const leastExponent = -40

// Exps replaces each score by exp(score − the highest), and returns their sum.
// A score divided by that sum is its softmax probability.
func Exps(scores []float32) (sum float64) {
	highest := scores[0]
	for _, score := range scores {
		if score > highest {
			highest = score
		}
	}
	for i, score := range scores {
		scores[i] = exp(score - highest)
		sum += float64(scores[i])
	}
	return sum
}

// exp is good to a part in 10⁵ for x ≤ 0, several times as fast as math.Exp, and
// the same on every machine. Its error cannot unbalance a softmax, which sums what it returns.
func exp(x float32) float32 {
	if !(x > leastExponent) {
		x = leastExponent
	}
	whole := int32(float32(x*math.Log2E) - 0.5)
	r := x - float32(float32(whole)*math.Ln2)
	square := float32(r * r)
	high := float32(1.0/2) + float32(r*(1.0/6)) + float32(square*(float32(1.0/24)+float32(r*(1.0/120))))
	return (1 + r + float32(square*high)) * math.Float32frombits(uint32(whole+127)<<23)
}
