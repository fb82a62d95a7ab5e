package pretrained

// This file makes the model predict another model's tokens, so that the two can be mixed at every word.
//
// Pieces do not say where a token ends, so coins do: a piece starts a new token with a chance that depends on its class and
// on the token so far, and a run of marks that starts one is then cut into single marks, or not. That defines a distribution
// over tokens. A token's probability is the mass of its pieces and coins with a boundary after them, over the mass of the
// boundary before them. Other ways to spell it are left out, so the tokens and the sentence's end share at most one.

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
)

// runIsCut is the coin of a run of marks.
const runIsCut = 0.99

// coins has the chance that a piece of each class starts a new token.
type coins [transformer.ClassCount]float64

// coinsAfter returns the coins after the start of a token. Any numbers would give a distribution; these are typical of prose.
func coinsAfter(token string) coins {
	set := func(word, stop, mark float64) coins {
		return coins{
			transformer.WithinWord: word, transformer.EndsSentence: stop, transformer.OtherMark: mark,
			transformer.StartsWord: 1, transformer.BreaksLine: 1,
		}
	}
	token = strings.TrimLeft(token, " ")
	switch last, _ := utf8.DecodeLastRuneInString(token); {
	case token == "":
		return set(0, 0, 0)
	case strings.TrimFunc(token, isMark) == "":
		return set(0.99, 0.95, 0.95)
	case isMark(last):
		return set(0.02, 0.5, 0.9)
	case unicode.IsDigit(last):
		return set(0.002, 0.6, 0.97)
	}
	return set(0.002, 0.99, 0.99)
}

// A boundary is a place where a token may have ended.
type boundary struct {
	// next predicts the piece there, and starts has its coins.
	next   *transformer.Prediction
	starts coins
	// longerRun is the mass of the runs that go on past this place, relative to that of the piece which ends here.
	longerRun float64
}

func (b *boundary) classMass(class transformer.Class) float64 {
	return b.starts[class] * math.Exp(b.next.Masses[class])
}

func (b *boundary) mass() float64 {
	total := b.longerRun
	for class := range transformer.ClassCount {
		total += b.classMass(class)
	}
	return total
}

// A tokenJob has what the network must compute for a reading.
type tokenJob struct {
	*model.Reading
	// predictions has one for each piece and one more, and after one for each token: that after its last piece.
	predictions []transformer.Prediction
	after       []*transformer.Prediction
}

// appendTokenJob returns the job of a reading, and appends its sequences. A mark that is not the last
// of its run needs a branch of its own, since its score may not depend on the marks that follow it.
func (m *languageModel) appendTokenJob(sequences []transformer.Sequence, r *model.Reading) ([]transformer.Sequence, tokenJob) {
	job := tokenJob{Reading: r, predictions: make([]transformer.Prediction, len(r.IDs)+1)}
	for _, span := range r.Spans {
		after := job.predictions[span.End:][:1]
		if span.End == span.First+1 && job.predictions[span.First].Rivals == nil {
			job.predictions[span.First].Rivals = m.markRuns().families[span.Last]
		}
		if span.End > span.First && span.Last != r.IDs[span.End-1] {
			after = make([]transformer.Prediction, 1)
			ids := slices.Concat(r.Earlier, r.IDs[:span.First], []int32{span.Last, m.end})
			sequences = append(sequences, transformer.Sequence{IDs: ids, Results: after, Entropies: true})
		}
		job.after = append(job.after, &after[0])
	}
	ids := slices.Concat(r.Earlier, r.IDs, []int32{m.end})
	return append(sequences, transformer.Sequence{IDs: ids, Results: job.predictions, Entropies: true}), job
}

// tokenScores returns the scores by token of a job that is done.
func (m *languageModel) tokenScores(job tokenJob) (s model.PieceScores) {
	b := boundary{next: &job.predictions[0], starts: coins{1, 1, 1, 1, 1}}
	if m.followsMark(job.Reading) {
		b.starts = coins{transformer.StartsWord: 1}
	}
	var opens coins   // for the token's first piece
	var last []string // the latest pieces, as they were when read
	var runMass float64
	for k := range len(job.Spans) + 1 {
		// A line break ends the sentence, and so do most blanks after its closing mark.
		endsAtBlank, before := 0.001, b.mass()
		if endsInMark(last) {
			endsAtBlank = 0.95
		}
		marks := b.classMass(transformer.EndsSentence) + b.classMass(transformer.OtherMark) + b.longerRun
		hint := model.Hint{
			Entropy: b.next.Entropy,
			Mark:    math.Log(marks / before),
			End:     math.Log((b.classMass(transformer.BreaksLine) + endsAtBlank*b.classMass(transformer.StartsWord)) / before),
		}
		logProb := hint.End
		if k < len(job.Spans) {
			span := job.Spans[k]
			joins := k > 0 && span.First < job.Spans[k-1].End
			if !joins {
				opens, runMass = b.starts, 1
				opens[transformer.StartsWord], opens[transformer.BreaksLine] = 1-endsAtBlank, 0
			}
			logProb, b = -math.Log(before*runMass), boundary{next: job.after[k]}
			if p := &job.predictions[span.First]; span.End == span.First+1 && p.Rivals != nil {
				runMass, b.longerRun = m.runMasses(p, span.Last, &opens)
				logProb, b.starts = logProb+math.Log(runMass), coinsAfter(".")
				last = append(last, m.tokenizer.Text(span.Last))
			} else {
				logProb += m.piecesLogProb(job, span, &opens, &b.starts)
				last = append(last, job.Words[span.First:span.End]...)
			}
			logProb += math.Log(b.mass())
		}
		if math.IsNaN(logProb) { // no token can start here
			logProb = logmath.Zero()
		}
		s.ByPiece, s.Hints, s.LogProb = append(s.ByPiece, logProb), append(s.Hints, hint), s.LogProb+logProb
	}
	return s
}

// runMasses returns the probability that the run id comes next as single marks, and that of the longer runs relative to it.
func (m *languageModel) runMasses(p *transformer.Prediction, id int32, opens *coins) (own, longer float64) {
	run := m.tokenizer.Text(id)
	for i, rival := range p.Rivals {
		text := m.tokenizer.Text(rival)
		mass := opens[m.classOf(rival)] * math.Exp(p.RivalLogProbs[i])
		if text != firstMark(text) {
			mass *= runIsCut
		}
		if rival == id {
			own = mass
		} else if strings.HasPrefix(text, run) {
			longer += mass
		}
	}
	return own, longer / own
}

// piecesLogProb returns the log probability that a span's pieces come next within one token, and sets the coins after them.
func (m *languageModel) piecesLogProb(job tokenJob, span model.Span, opens, after *coins) (logProb float64) {
	const enough = 8 // pieces, to tell what kind of token it is
	if *after = *opens; span.First == span.End {
		return logmath.Zero()
	}
	for i := span.First; i < span.End; i++ {
		class, text := m.classOf(job.IDs[i]), m.tokenizer.Text(job.IDs[i])
		coin := 1 - after[class]
		if i == span.First {
			coin = opens[class]
			if _, isRun := m.markRuns().ids[text]; isRun && text != firstMark(text) {
				coin *= 1 - runIsCut
			}
		}
		logProb += job.predictions[i].LogProb + math.Log(coin)
		*after = coinsAfter(strings.Join(job.Words[max(span.First, i-enough):i+1], ""))
	}
	return logProb
}
