package lm

// The ways to score several sentences in one call. Each gives what ScoreSentence would.

import (
	"context"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// AppendScores appends to dst the score of each sentence. With only a user's n-gram it
// is much faster than ScoreSentence. With an error it appends no score for the sentence that failed or any after it.
func (m *Model) AppendScores(ctx context.Context, dst []Score, sentences []corpus.Sentence) ([]Score, error) {
	extended, err := guarded(ctx, m, func() ([]Score, error) { return m.appendScores(ctx, dst, sentences) })
	if extended == nil {
		return dst, err
	}
	return extended, err
}

func (m *Model) appendScores(ctx context.Context, dst []Score, sentences []corpus.Sentence) ([]Score, error) {
	if m.BatchSize() > 1 {
		return m.appendTogether(ctx, dst, sentences, nil)
	}
	b, ok := m.batches.Get().(*lineBatch)
	if !ok {
		b = new(lineBatch)
	}
	defer m.batches.Put(b)
	for len(sentences) > 0 {
		b.score(m, sentences)
		count := max(1, len(b.lines))
		for i := range count {
			dst = append(dst, Score{})
			if i < len(b.lines) && b.fill(&dst[len(dst)-1], i, m.members[0].name()) {
				continue
			}
			if err := m.scoreInto(ctx, &dst[len(dst)-1], sentences[i]); err != nil {
				return dst[:len(dst)-1], err
			}
		}
		sentences = sentences[count:]
	}
	return dst, nil
}

// A lineBatch is the working memory for scoring lines with a model.LineScorer alone.
type lineBatch struct {
	lines  []string
	scores []model.LineScore
	models []ModelScore // the caller's to keep
	// normal has the bytes of the lines, if they are rewritten. With pieces, ids has all theirs, and ends each line's end.
	normal []byte
	ids    []ngram.WordID
	ends   []int
	space  ngram.WordID // of the piece that is only a space
}

// score takes the first sentences, as far as they can be scored together.
func (b *lineBatch) score(m *Model, sentences []corpus.Sentence) {
	// batchBytes is enough text for an n-gram to overlap its reads from memory, and little enough to stay in the cache.
	const batchBytes = 16 << 10
	clear(b.lines)
	b.lines, b.normal, b.ids, b.ends = b.lines[:0], b.normal[:0], b.ids[:0], b.ends[:0]
	scorer, ok := m.members[0].model.(model.LineScorer)
	if !ok || len(m.members) > 1 || m.normalizer != nil || m.options.PerWord || m.options.Comparable {
		return
	}
	for i, bytes := 0, 0; i < len(sentences) && sentences[i].Tree == nil && bytes < batchBytes; i++ {
		b.add(m, sentences[i].Text)
		bytes += len(sentences[i].Text)
	}
	if b.models = make([]ModelScore, len(b.lines)); m.SplitsPieces() {
		b.ids, b.ends = m.numbering().AppendIDs(b.ids, b.ends, b.lines)
		b.space, _ = scorer.ID(sentencepiece.Space)
		b.scores = scorer.AppendIDScores(b.scores[:0], b.ids, b.ends)
	} else {
		b.scores = scorer.AppendLineScores(b.scores[:0], b.lines)
	}
}

func (b *lineBatch) add(m *Model, line string) {
	if start := len(b.normal); m.splitter.ccnet != nil {
		b.normal = m.splitter.ccnet.Append(b.normal, line)
		line = unsafe.String(unsafe.SliceData(b.normal[start:]), len(b.normal)-start)
	}
	b.lines = append(b.lines, line)
}

// fill sets the score of line i, unless that needs an explanation.
func (b *lineBatch) fill(s *Score, i int, name Name) bool {
	line := &b.scores[i]
	s.Coverage = Coverage{Words: line.Words, Unknown: line.OOV}
	if line.OOV > 0 && len(b.ends) > 0 {
		s.Coverage.Words -= b.spacesBeforeUnknown(b.ids[b.ends[i]-line.Words : b.ends[i]])
	} else if line.OOV > 0 && strings.IndexByte(b.lines[i], '<') >= 0 {
		s.Coverage.Unknown = max(0, line.OOV-strings.Count(b.lines[i], corpus.Unknown)-strings.Count(b.lines[i], "<UNK>"))
	}
	if math.IsNaN(line.LogProb) || math.IsInf(line.LogProb, 0) || line.Words == 0 || s.Coverage.isPoor() {
		return false
	}
	b.models[i] = ModelScore{Name: name, LogProb: line.LogProb, Interpolated: line.LogProb}
	s.Status, s.Words, s.OOV, s.Models = OK, line.Words, line.OOV, b.models[i:i+1:i+1]
	s.Mixture, s.InVocabulary = line.LogProb, line.InVocabulary
	return true
}

func (b *lineBatch) spacesBeforeUnknown(ids []ngram.WordID) (count int) {
	for k := 1; k < len(ids) && b.space != 0; k++ {
		if ids[k] == 0 && ids[k-1] == b.space {
			count++
		}
	}
	return count
}

// ScoreList scores texts that have much in common, as the hypotheses of one utterance do: the grammar
// models score texts with the same words once, and the word-by-word models each common prefix once.
func (m *Model) ScoreList(ctx context.Context, texts []string) ([]Score, error) {
	return m.ScoreListAfter(ctx, nil, texts)
}

// BatchSize returns how many sentences AppendScores and AppendParses should get at a time, if there are so many.
func (m *Model) BatchSize() int {
	size := 1
	if slices.ContainsFunc(m.members, func(x member) bool { return x.listScorer() != nil }) {
		size = 8 // a network reads its weights once for them all
	}
	if slices.ContainsFunc(m.members, func(x member) bool { return x.sharer != nil }) {
		size = max(size, model.ChartBatch/len(m.members)) // beside slower models, keeping every worker busy matters more
	}
	if m.ReadsAsTyped() {
		size = max(size, 64, min(m.options.Context/4, 2048)) // each batch computes its first sentence's context
	}
	return size
}

// ReadsAsTyped reports whether some model reads the text as typed, as a pretrained one does.
func (m *Model) ReadsAsTyped() bool {
	return slices.ContainsFunc(m.members, func(x member) bool { return x.batch != nil })
}

// appendTogether lets each model see all the sentences before any is finished. Known is nil unless they are a list.
func (m *Model) appendTogether(ctx context.Context, dst []Score, texts []corpus.Sentence, known memo) (_ []Score, err error) {
	sentences := make([]*sentence, len(texts))
	for i, text := range texts {
		sentences[i] = m.read(text)
		defer m.scratch.Put(sentences[i])
	}
	for i := 0; i < len(m.members) && err == nil; i++ {
		switch {
		case m.members[i].batch != nil:
			err = m.scoreBatch(ctx, sentences, i)
		case m.members[i].sharer != nil:
			m.shareCharts(ctx, sentences, i)
		case known != nil:
			err = m.sharePrefixes(ctx, sentences, i)
		case !m.isKeyedGuide(i):
			_ = m.sharePrefixes(ctx, sentences, i) // an error recurs with the sentence that has it
		}
	}
	for i := 0; i < len(sentences) && err == nil; i++ {
		if i > 0 { // one block of results serves the whole batch
			sentences[i].spare, sentences[i-1].spare = sentences[i-1].spare, sentences[i].spare
		}
		var score Score
		if err = m.score(ctx, sentences[i], known, &score); err == nil {
			dst = append(dst, score)
		}
	}
	return dst, err
}

// scoreBatch leaves member i's scores in those of the sentences that lack them, and that it can read.
func (m *Model) scoreBatch(ctx context.Context, sentences []*sentence, i int) error {
	sentences = slices.DeleteFunc(slices.Clone(sentences), func(s *sentence) bool {
		return s.batched>>i&1 != 0 || s.readings[i].Err != nil
	})
	if len(sentences) == 0 {
		return nil
	}
	readings := make([]*model.Reading, len(sentences))
	for k, s := range sentences {
		readings[k] = &s.readings[i]
	}
	scores, err := m.members[i].batch.ScoreBatch(ctx, readings)
	for k, score := range scores {
		s := sentences[k]
		s.scores.Sentences[i], s.batched = score.LogProb, s.batched|1<<i
		if score.ByPiece != nil && (m.options.PerWord || m.members[i].byToken) {
			s.setByWord(i, score.ByPiece)
			s.entropies, s.hints, s.byPiece = score.Entropies, score.Hints, score.ByPiece
		}
	}
	return err
}

// sharePrefixes leaves member i's word scores in the sentences, if it can score a list at once.
func (m *Model) sharePrefixes(ctx context.Context, sentences []*sentence, i int) error {
	x := &m.members[i]
	scorer := x.listScorer()
	if scorer == nil {
		return nil
	}
	sentences = slices.DeleteFunc(slices.Clone(sentences), func(s *sentence) bool { return m.checkLength(s, x) != nil })
	words := make([][]string, len(sentences))
	for k, s := range sentences {
		words[k] = s.readings[i].Words
	}
	byWord, err := scorer.ListLogProbs(ctx, words)
	for k, logProbs := range byWord {
		sentences[k].setByWord(i, append(sentences[k].scores.ByWord[i], logProbs...))
	}
	return err
}

// memo remembers grammar models' sentence scores within a list. Hypotheses that
// differ only in the spelling of an unknown word are one sentence to a grammar.
// The nil memo remembers nothing.
type memo map[memoKey]float64

type memoKey struct {
	name  Name
	words string
}

func (known memo) logProb(ctx context.Context, x *member, words []string) (float64, error) {
	if known == nil {
		return x.model.LogProb(ctx, words)
	}
	key := memoKey{x.name(), strings.Join(words, "\x00")}
	if logProb, ok := known[key]; ok {
		return logProb, nil
	}
	logProb, err := x.model.LogProb(ctx, words)
	if err == nil {
		known[key] = logProb
	}
	return logProb, err
}
