package html

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

const (
	// maxPoints bounds a scatter plot, which gains nothing from more.
	maxPoints = 2000
	// maxGroups bounds the units that the bootstrap resamples. Sentences are dealt
	// out to them in turn, and sums of independent sentences are independent too.
	maxGroups = 2000
	// winnersShown is the number of sentences shown for each model.
	winnersShown = 3
	// openingShown is the number of sentences, from the start, that show which model carried each word.
	openingShown = 15
	// Lengths are grouped in steps of lengthStep words; the last group is open.
	lengthStep, lengthGroups = 5, 11
)

// Lambdas returns the weights that the scores given to Add must sweep. They
// crowd at the ends, where the curve of a sentence-level mixture turns.
func Lambdas() []float64 {
	return []float64{0, 0.01, 0.03, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.94, 0.97, 0.99, 1}
}

// Sentence is a sentence and its number in the input.
type Sentence struct {
	corpus.Sentence
	Number int
}

// Page gathers what the perplexity report shows, from the sentences that every
// model scored. Its size does not grow with the text.
type Page struct {
	model     *lm.Model
	names     []lm.Name
	hasNgram  bool // then it is the first
	tokensOf  func(lm.Score) int
	sentences int

	groups   []sums
	byLength [lengthGroups]sums
	swept    [][]float64 // by model, then lambda
	// points holds the scores of every stride-th sentence.
	points []lm.Score
	stride int
	// wins counts, by model, the sentences on which it beats the n-gram.
	wins    []int
	winners [][]winner // by model, best first
	opening []Sentence
}

// sums adds up sentences. Model i has its own log probability in column 2i and
// its interpolated one in 2i+1; the mixture's is last.
type sums struct {
	sentences, words, tokens int
	logProbs                 []float64
}

func (s *sums) add(score lm.Score, tokens int) {
	if s.logProbs == nil {
		s.logProbs = make([]float64, 2*len(score.Models)+1)
	}
	s.sentences++
	s.words += score.Words
	s.tokens += tokens
	for i, model := range score.Models {
		s.logProbs[2*i] += model.LogProb
		s.logProbs[2*i+1] += model.Interpolated
	}
	s.logProbs[len(s.logProbs)-1] += score.Mixture
}

// A winner is a sentence that one model finds likelier than its rival does, by margin nats.
type winner struct {
	Sentence
	rival  lm.Name
	margin float64
}

// New returns an empty page for scores from model.
func New(model *lm.Model) *Page {
	names, empty := model.Names(), model.NewReport()
	return &Page{
		model: model, names: names, hasNgram: empty.Order > 0, tokensOf: empty.TokensOf, stride: 1,
		swept: make([][]float64, len(names)), wins: make([]int, len(names)), winners: make([][]winner, len(names)),
	}
}

// Add notes a sentence and its score.
func (p *Page) Add(sentence Sentence, score lm.Score) {
	if score.Status != lm.OK {
		return
	}
	if len(p.groups) < maxGroups {
		p.groups = append(p.groups, sums{})
	}
	p.groups[p.sentences%maxGroups].add(score, p.tokensOf(score))
	p.byLength[min((score.Words-1)/lengthStep, lengthGroups-1)].add(score, p.tokensOf(score))
	if p.addPoint(score); len(p.opening) < openingShown {
		p.opening = append(p.opening, sentence)
	}
	p.sentences++
	for i, model := range score.Models {
		if p.swept[i] == nil {
			p.swept[i] = make([]float64, len(model.Swept))
		}
		for k, logProb := range model.Swept {
			p.swept[i][k] += logProb
		}
		if model.LogProb > score.Models[0].LogProb {
			p.wins[i]++
		}
		if len(score.Models) > 1 {
			rival := p.rival(score, i)
			p.addWinner(i, winner{sentence, rival.Name, model.LogProb - rival.LogProb})
		}
	}
}

func (p *Page) addPoint(score lm.Score) {
	if p.sentences%p.stride != 0 {
		return
	}
	if len(p.points) == maxPoints {
		for i := range maxPoints / 2 {
			p.points[i] = p.points[2*i]
		}
		p.points, p.stride = p.points[:maxPoints/2], 2*p.stride
	}
	p.points = append(p.points, score)
}

// rival returns what model i is measured against: the n-gram, or else the best of the others.
func (p *Page) rival(score lm.Score, i int) lm.ModelScore {
	if p.hasNgram && i > 0 {
		return score.Models[0]
	}
	others := slices.Concat(score.Models[:i], score.Models[i+1:])
	return slices.MaxFunc(others, func(a, b lm.ModelScore) int { return cmp.Compare(a.LogProb, b.LogProb) })
}

func (p *Page) addWinner(i int, w winner) {
	list := p.winners[i]
	if w.margin <= 0 || slices.ContainsFunc(list, func(other winner) bool { return other.Text == w.Text }) {
		return
	}
	at, _ := slices.BinarySearchFunc(list, w, func(a, b winner) int { return cmp.Compare(b.margin, a.margin) })
	list = slices.Insert(list, at, w)
	p.winners[i] = list[:min(len(list), winnersShown)]
}
