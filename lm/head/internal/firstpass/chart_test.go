package firstpass

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/kernel"
)

// The symbols of the test grammar: tags, phrases over one word, binary rules' parents and unary rules' parents.
const testTags, firstPhrase, firstChain, testSymbols = 3, 5, 9, 11

func randomGrammar(random *rand.Rand) (symbols []Symbol, rules []Rule) {
	for i := range int32(testSymbols) {
		symbols = append(symbols, Symbol{OneWord: i < firstPhrase, AsRoot: random.Float64()})
		switch {
		case i >= firstChain:
			rules = append(rules, Rule{i, firstPhrase + random.Int32N(firstChain-firstPhrase), None, false, random.Float64()})
		case i >= firstPhrase:
			for range 15 {
				children := [2]int32{random.Int32N(testSymbols), random.Int32N(testSymbols)}
				rules = append(rules, Rule{i, children[0], children[1], random.IntN(2) == 0, random.Float64() / 10})
			}
		case i >= testTags:
			rules = append(rules, Rule{i, random.Int32N(testTags), None, false, random.Float64()})
		}
	}
	return symbols, rules
}

// reference is inside-outside as a textbook has it.
type reference struct {
	inside, outside [][][testSymbols]float64 // by start and end
	expected        []float64
	total           float64
}

func newReference(g *Grammar, symbols []Symbol, rules []Rule, in *Input, band int) *reference {
	n := len(in.Tags) / testTags
	r := &reference{expected: make([]float64, len(in.Potentials))}
	for range n + 1 {
		r.inside = append(r.inside, make([][testSymbols]float64, n+1))
		r.outside = append(r.outside, make([][testSymbols]float64, n+1))
	}
	type use struct {
		Rule
		start, split, end int
		potentials        [2]int
	}
	var uses []use
	for width := 1; width <= n; width++ {
		for start := 0; start+width <= n && (width <= band || start < 16); start++ {
			own, end := &r.inside[start][start+width], start+width
			if width == 1 {
				copy(own[:testTags], in.Tags[start*testTags:])
			}
			for i, rule := range rules {
				if rule.Right == None {
					own[rule.Parent] += rule.Weight * own[rule.Left]
					uses = append(uses, use{Rule: rule, start: start, end: end})
					continue
				}
				for split := max(start+1, end-band); split < end; split++ {
					at := split * g.OperandCount
					u := use{rule, start, split, end, [2]int{at + int(g.Operands[i][0]), at + int(g.Operands[i][1])}}
					u.Weight *= float64(in.Potentials[u.potentials[0]] * in.Potentials[u.potentials[1]])
					own[rule.Parent] += u.Weight * r.inside[start][split][rule.Left] * r.inside[split][end][rule.Right]
					uses = append(uses, u)
				}
			}
		}
	}
	for i, s := range symbols {
		r.outside[0][n][i], r.total = s.AsRoot, r.total+s.AsRoot*r.inside[0][n][i]
	}
	for i := len(uses) - 1; i >= 0; i-- {
		u := uses[i]
		above := u.Weight * r.outside[u.start][u.end][u.Parent]
		if u.Right == None {
			r.outside[u.start][u.end][u.Left] += above
			continue
		}
		a, b := r.inside[u.start][u.split][u.Left], r.inside[u.split][u.end][u.Right]
		r.outside[u.start][u.split][u.Left] += above * b
		r.outside[u.split][u.end][u.Right] += above * a
		for _, at := range u.potentials {
			r.expected[at] += above * a * b / r.total
		}
	}
	return r
}

func TestAgreesWithTheTextbook(t *testing.T) {
	var c Chart
	for seed, size := range []struct{ words, bytes int }{{1, 1e9}, {2, 1e9}, {23, 1e9}, {3, 1e9}, {4, 1e9}, {17, 1e9}, {36, 0}} {
		for _, path := range kernel.Paths() {
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			symbols, rules := randomGrammar(random)
			g, n := Compile(symbols, testTags, rules, path), size.words
			in := &Input{Expected: make([]float32, (n+1)*g.OperandCount), MaxBytes: size.bytes}
			for range n * testTags { // so small that unscaled products would leave float32
				in.Tags = append(in.Tags, random.Float64()*1e-4)
			}
			for range in.Expected {
				in.Potentials = append(in.Potentials, 0.2+random.Float32())
			}
			require.NoError(t, c.Fill(t.Context(), g, in))
			require.True(t, c.Parses(n))
			assert.Equal(t, size.bytes == 0, c.band < n)
			checkChart(t, &c, newReference(g, symbols, rules, in, c.band), in)
		}
	}
}

func checkChart(t *testing.T, c *Chart, want *reference, in *Input) {
	for i, expected := range want.expected {
		if !(math.Abs(expected-float64(in.Expected[i])) < 1e-4) {
			t.Fatalf("operand %d is expected %v times, not %v", i, expected, in.Expected[i])
		}
	}
	for end := 1; end <= c.n; end++ {
		for start := range end {
			posterior := 0.0
			for symbol, inside := range want.inside[start][end] {
				own := inside * want.outside[start][end][symbol] / want.total
				if symbol < testTags || symbol >= firstPhrase && symbol < firstChain {
					posterior += own
				}
				if own > 1e-9 {
					span := c.Span(start, end)
					outside := float64(span.Below[c.g.Place(int32(symbol))])
					require.InEpsilon(t, own, math.Ldexp(inside, -int(span.Exponent))*outside, 1e-4)
				}
			}
			require.InDelta(t, posterior, c.Posterior(start, end), 1e-4)
		}
	}
}

func TestKnowsWhichPrefixesParse(t *testing.T) {
	symbols := []Symbol{{OneWord: true}, {OneWord: true}, {AsRoot: 1}}
	g := Compile(symbols, 2, []Rule{{Parent: 2, Left: 0, Right: 1, Weight: 1}}, kernel.Fastest())
	var c Chart
	in := &Input{Tags: []float64{1, 0, 0, 1, 0, 1, 1, 0, 0, 1}, MaxBytes: 1e9}
	in.Potentials = slices.Repeat([]float32{1}, len(in.Tags)*g.OperandCount)
	require.NoError(t, c.Fill(t.Context(), g, in))
	for end := 1; end <= 5; end++ {
		assert.Equal(t, end == 2, c.Parses(end))
	}
}
