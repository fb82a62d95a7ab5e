package pretrained

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/tokenizer"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
)

// languageModel is a network, its tokenizer and the conventions between them. It is its own view.
type languageModel struct {
	name       string
	network    *transformer.Network
	tokenizer  *tokenizer.Tokenizer
	start, end int32
	precision  transformer.Precision
	// capitalizes says that it does best on a transcript that is cased as a sentence, and not in lower case.
	capitalizes bool
	use         model.Use
	markRuns    func() markRuns
}

const sentenceMarks = ".?!。？！"

// For implements model.BatchScorer.
func (m languageModel) For(use model.Use) model.BatchScorer {
	m.use = use
	return &m
}

// Release implements model.Releaser.
func (m *languageModel) Release() error { return m.network.Close() }

// Fingerprint implements model.Fingerprinter.
func (m *languageModel) Fingerprint() uint64 {
	digest := xxhash.New()
	m.network.WriteSample(digest)
	for id := range int32(m.tokenizer.Size()) {
		_, _ = digest.WriteString(m.tokenizer.Text(id) + "\n")
	}
	return digest.Sum64()
}

// Precision implements model.Approximator.
func (m *languageModel) Precision() string { return string(m.precision) }

// View implements model.Viewer.
func (m *languageModel) View() model.View { return m }

// Words implements model.View.
func (m *languageModel) Words() []string {
	words := make([]string, m.network.Vocabulary)
	for id := range words {
		words[id] = model.ShowPiece(m.tokenizer.Text(int32(id)))
	}
	return words
}

// Read implements model.View.
func (m *languageModel) Read(t *model.Text, r *model.Reading) {
	if r.Earlier = t.Earlier; m.use.ByToken {
		m.readTokens(t, r)
		return
	}
	text := strings.TrimRight(t.Text, " \t")
	if m.use.Transcripts {
		text = m.recase(text)
	}
	m.readText(r, text, int32(len(t.Text)))
}

// readText appends the pieces of a sentence, none of which is to end after limit. One blank parts it from an earlier one.
func (m *languageModel) readText(r *model.Reading, text string, limit int32) {
	shift := len(text)
	if len(r.Earlier) > 0 && text != "" {
		text = " " + strings.TrimLeft(text, " \t")
	}
	shift -= len(text)
	for _, piece := range m.pieces(r, text) {
		r.Words, r.IDs = append(r.Words, text[piece.Start:piece.End]), append(r.IDs, piece.ID)
		r.Ends = append(r.Ends, min(piece.End+int32(shift), limit))
	}
}

// pieces cuts the text that comes next in r.
func (m *languageModel) pieces(r *model.Reading, text string) []tokenizer.Piece {
	cut := m.tokenizer.AppendPieces
	if len(r.Earlier)+len(r.IDs) > 0 {
		cut = m.tokenizer.AppendLaterPieces
	}
	pieces, err := cut(nil, text)
	if err != nil {
		r.Err = fmt.Errorf("%s: %w", m.name, err)
	}
	return pieces
}

// Window implements model.ContextReader.
func (m *languageModel) Window() int { return m.network.Window }

// AppendContext implements model.ContextReader. A sentence that the model cannot read is left out.
func (m *languageModel) AppendContext(t *model.Text) []int32 {
	r := &model.Reading{Earlier: t.Earlier}
	closing := ""
	switch {
	case m.use.ByToken:
		m.readTokens(t, r)
		closing = "\n"
	case m.use.Normalized && !m.use.Transcripts:
		m.readText(r, m.recase(strings.Join(spell(t), "")), 0)
		closing = "."
	case m.use.Transcripts:
		closing = "."
		fallthrough
	default:
		m.Read(t, r)
	}
	if len(r.IDs) > 0 && !endsInMark(r.Words) {
		for _, piece := range m.pieces(r, closing) {
			r.IDs = append(r.IDs, piece.ID)
		}
	}
	if r.Err != nil {
		return t.Earlier
	}
	return append(t.Earlier, r.IDs...)
}

// recase gives a text that has only one case, as many recognisers write, the case that the model expects.
func (m *languageModel) recase(text string) string {
	lower := strings.ToLower(text)
	if text != lower && text != strings.ToUpper(text) {
		return text
	}
	if !m.capitalizes {
		return lower
	}
	words := strings.Split(lower, " ")
	for i, word := range words {
		if first, size := utf8.DecodeRuneInString(word); size > 0 && (i == 0 || word == "i" || strings.HasPrefix(word, "i'")) {
			words[i] = string(unicode.ToTitle(first)) + word[size:]
		}
	}
	return strings.Join(words, " ")
}

// LogProb implements model.Model, for the pieces of a text as Read gives them.
func (m *languageModel) LogProb(ctx context.Context, pieces []string) (float64, error) {
	return model.ScoreTyped(ctx, m, strings.Join(pieces, ""))
}

// ScoreBatch implements model.BatchScorer.
func (m *languageModel) ScoreBatch(ctx context.Context, readings []*model.Reading) ([]model.PieceScores, error) {
	sequences, jobs := make([]transformer.Sequence, 0, len(readings)), make([]tokenJob, len(readings))
	for i, r := range readings {
		if m.use.ByToken {
			sequences, jobs[i] = m.appendTokenJob(sequences, r)
			continue
		}
		ids := slices.Concat(r.Earlier, r.IDs)
		if m.use.End || m.use.WholeWords || m.use.Transcripts {
			ids = append(ids, m.end)
		}
		results := make([]transformer.Prediction, len(ids)-len(r.Earlier))
		sequences = append(sequences, transformer.Sequence{IDs: ids, Results: results, Entropies: m.use.Entropy})
	}
	if err := m.network.Score(ctx, sequences); err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	scores := make([]model.PieceScores, len(readings))
	for i, r := range readings {
		if m.use.ByToken {
			scores[i] = m.tokenScores(jobs[i])
		} else {
			scores[i] = m.pieceScores(r, sequences[i].Results)
		}
	}
	return scores, nil
}

func (m *languageModel) pieceScores(r *model.Reading, predictions []transformer.Prediction) (s model.PieceScores) {
	count := len(r.IDs)
	s.ByPiece = make([]float64, count+1)
	for k := range count {
		s.ByPiece[k] = predictions[k].LogProb
	}
	for k := 0; k < len(predictions) && m.use.Entropy; k++ {
		s.Entropies = append(s.Entropies, predictions[k].Entropy)
	}
	switch {
	case m.use.Transcripts && !endsInMark(r.Words):
		s.ByPiece[count] = predictions[count].Masses[transformer.EndsSentence]
	case m.use.Transcripts:
		s.ByPiece[count] = predictions[count].Masses[transformer.StartsWord]
	case m.use.End:
		s.ByPiece[count] = predictions[count].LogProb
	}
	for _, logProb := range s.ByPiece {
		s.LogProb += logProb
	}
	// That a word has ended shows only in the piece after it, so the chance of such a piece moves back to the word.
	if m.use.WholeWords && len(r.Earlier) > 0 && count > 0 {
		s.ByPiece[0] -= predictions[0].Masses[transformer.StartsWord]
	}
	for k := 1; k <= count && m.use.WholeWords; k++ {
		if (k == count || m.classOf(r.IDs[k]) == transformer.StartsWord) && strings.TrimSpace(r.Words[k-1]) != "" {
			s.ByPiece[k-1] += predictions[k].Masses[transformer.StartsWord]
			s.ByPiece[k] -= predictions[k].Masses[transformer.StartsWord]
		}
	}
	return s
}

func endsInMark(pieces []string) bool {
	text := strings.TrimRight(strings.Join(pieces[max(0, len(pieces)-4):], ""), `"')]”’»`)
	last, _ := utf8.DecodeLastRuneInString(text)
	return strings.ContainsRune(sentenceMarks+"…", last)
}

// NextPieceLogProbs implements model.PiecePredictor.
func (m *languageModel) NextPieceLogProbs(ctx context.Context, prefix []int32) ([]float64, error) {
	logProbs, err := m.network.Next(ctx, prefix)
	if err != nil || math.IsNaN(logProbs[m.end]) {
		return nil, fmt.Errorf("%s: %w", m.name, cmp.Or(err, transformer.ErrNaN))
	}
	logProbs = append(logProbs, logProbs[m.end])
	logProbs[m.end] = logmath.Zero()
	return logProbs, nil
}
