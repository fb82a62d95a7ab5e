package model

import (
	"context"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
)

// BatchScorer is a model that reads text as typed, and is far faster on many sentences at once.
type BatchScorer interface {
	Model
	Viewer
	// For returns the model under other conventions.
	For(Use) BatchScorer
	// ScoreBatch scores readings from its View. A score does not depend on the others.
	ScoreBatch(ctx context.Context, readings []*Reading) ([]PieceScores, error)
}

// Use says which conventions a BatchScorer is to follow.
type Use struct {
	// End makes it pay for the sentence's end.
	End bool
	// WholeWords has each word pay for its own end, in place of the word after it.
	WholeWords bool
	// Entropy asks for PieceScores.Entropies.
	Entropy bool
	// Transcripts says that the texts are a recogniser's or a translator's, which may lack case and punctuation.
	Transcripts bool
	// Normalized says that the models beside it pay only for normalised tokens, so it may see no more of earlier sentences.
	Normalized bool
	// ByToken has it read the tokens and not the text, and give a distribution over the next one.
	ByToken bool
}

// A ContextReader is a BatchScorer that reads a document's earlier sentences.
type ContextReader interface {
	// AppendContext appends to t.Earlier the pieces by which later sentences see t.
	AppendContext(t *Text) []int32
	// Window returns the most pieces that it reads at once.
	Window() int
}

// PieceScores are a sentence's log probability and, from a model that scores words, each piece's and then the end's.
type PieceScores struct {
	LogProb float64
	ByPiece []float64
	// Entropies are those of the distributions that predicted the pieces and, if it is scored, the end.
	Entropies []float64
	// Hints, with Use.ByToken, have what the model expected just before each token and the end. ByPiece is then by token.
	Hints []Hint
}

// A Hint is what a model expects of the next token, before it sees it.
type Hint struct {
	// Entropy is that of the next piece.
	Entropy float64
	// Mark and End are the log probabilities that the token is punctuation, and the sentence's end.
	Mark, End float64
}

// PiecePredictor is a NextScorer for a model whose pieces are told apart only by their ids.
type PiecePredictor interface {
	NextPieceLogProbs(ctx context.Context, prefix []int32) ([]float64, error)
}

// An Approximator is a model whose scores depend on a precision, which may be chosen to suit the machine.
type Approximator interface {
	Precision() string
}

// ScoreTyped scores one text with a BatchScorer.
func ScoreTyped(ctx context.Context, m BatchScorer, text string) (float64, error) {
	r := new(Reading)
	if m.View().Read(&Text{Sentence: corpus.Sentence{Text: text}}, r); r.Err != nil {
		return 0, r.Err
	}
	scores, err := m.ScoreBatch(ctx, []*Reading{r})
	if err != nil {
		return 0, err
	}
	return scores[0].LogProb, nil
}

// ShowPiece returns a piece as one line of text. A part of a character, or a line break, is written as an escape.
func ShowPiece(piece string) string {
	if utf8.ValidString(piece) && !strings.ContainsAny(piece, "\r\n") {
		return piece
	}
	quoted := strconv.Quote(piece)
	return quoted[1 : len(quoted)-1]
}
