package ngram

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const trainingText = "craft/speech/train.txt"

func BenchmarkEstimateAndWrite(b *testing.B) {
	for _, copies := range []int{1, 10} {
		b.Run(fmt.Sprint("copies=", copies), func(b *testing.B) {
			text := strings.Repeat(readData(b, trainingText), copies)
			for b.Loop() {
				require.NoError(b, estimate(b, 3, text).WriteARPA(io.Discard))
			}
		})
	}
}

func BenchmarkReadARPA(b *testing.B) {
	text := arpaOf(b, estimate(b, 3, readData(b, trainingText)))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, err := parseARPA(b, text)
		require.NoError(b, err)
	}
}

func BenchmarkUnmarshal(b *testing.B) {
	data, err := estimate(b, 3, readData(b, trainingText)).MarshalBinary()
	require.NoError(b, err)
	for b.Loop() {
		require.NoError(b, new(Model).UnmarshalBinary(data))
	}
	b.ReportMetric(float64(len(data)), "bytes")
}

// BenchmarkScore covers seen text, which never backs off, and unseen text, which often does.
func BenchmarkScore(b *testing.B) {
	m := estimate(b, 3, readData(b, trainingText))
	m.Start()
	for _, part := range []string{"train", "dev"} {
		var sentences [][]string
		var ids [][]WordID
		words := 0
		for line := range strings.Lines(readData(b, "craft/speech/"+part+".txt")) {
			sentence := strings.Fields(line)
			sentences, ids, words = append(sentences, sentence), append(ids, lookUp(m, sentence)), words+len(sentence)
		}
		run := func(name string, score func(i int)) {
			b.Run(part+"/"+name, func(b *testing.B) {
				for b.Loop() {
					for i := range sentences {
						score(i)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*words), "ns/word")
			})
		}
		run("LogProb", func(i int) { m.LogProb(sentences[i]) })
		var scores []float64
		run("AppendLogProbs", func(i int) { scores = m.AppendLogProbs(scores[:0], ids[i]) })
		run("Next", func(i int) { stepThrough(m, ids[i]) })
	}
}
