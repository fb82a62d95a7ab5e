package cache

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type token struct {
	word      string
	surprisal float64
	key       []float32
}

// byDefinition returns a head's probability for the last of own, place by place and in float64.
func byDefinition(h head, window, own []token) float64 {
	read, next := append(window[:len(window):len(window)], own[:len(own)-1]...), own[len(own)-1]
	var hit, total float64
	for place, t := range window {
		var dot, here, there float64
		for i, x := range t.key {
			dot, here, there = dot+float64(x*next.key[i]), here+float64(next.key[i]*next.key[i]), there+float64(x*x)
		}
		score := float64(h.similarity)*dot/math.Sqrt(here*there+1e-30) + float64(h.surprisal)*t.surprisal +
			float64(h.distance)*math.Log(float64(len(window)-1-place+30))
		length := 0
		for length < min(place, longestMatch) && window[place-1-length].word == read[len(read)-1-length].word {
			length++
		}
		if length > 0 {
			score += float64(h.matched[length-1])
		}
		if total += math.Exp(score); t.word == next.word {
			hit += math.Exp(score)
		}
	}
	return hit / total
}

func TestTheHeadsFollowTheirDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, width := range []int{0, 64} {
		for _, room := range []int{1, 9, 150} {
			r, window := NewReader(width > 0), Window{}
			var document []token
			for range 12 {
				own, words, trace := make([]token, 2+random.IntN(70)), []string{}, Trace{}
				for k := range own {
					own[k] = token{word: strconv.Itoa(random.IntN(3)), surprisal: random.Float64()}
					for range width {
						own[k].key = append(own[k].key, float32(random.NormFloat64()))
					}
					words, trace.Keys = append(words, own[k].word), append(trace.Keys, own[k].key...)
					trace.Surprisals, trace.LogProbs = append(trace.Surprisals, own[k].surprisal), append(trace.LogProbs, 0)
				}
				s := NewSentence(words, func() (Trace, error) { return trace, nil })
				trace, _ = s.Trace()
				for k := 0; k < len(own) && !window.IsEmpty(); k++ {
					if k == 0 {
						require.NoError(t, r.Start(window, trace))
					} else {
						r.Advance(words[k-1])
					}
					probs := make([]float64, len(r.heads))
					r.Probs(probs, words[k])
					for i, h := range r.heads {
						want := byDefinition(h, document[max(0, len(document)-room):], own[:k+1])
						assert.InDelta(t, want, probs[i], 1e-4, h.name)
					}
				}
				window, document = window.Add(s, room), append(document, own...)
			}
			assert.LessOrEqual(t, len(window.sentences), room/2+1, "the rest are let go")
		}
	}
}
