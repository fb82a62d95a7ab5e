package rerank

import (
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

var speech = sync.OnceValue(func() *corpus.Normalizer { return corpus.NewNormalizer(corpus.Speech, nil) })

const oovSuffix = "_oov"

// moreARPAFeature names the feature of Models.MoreARPA[k].
func moreARPAFeature(k int) string { return ARPA + strconv.Itoa(k+2) }

// isARPAFeature reports whether a feature comes from an ARPA file beside the model, and returns the name of that file's.
func isARPAFeature(feature string) (file string, ok bool) {
	file = strings.TrimSuffix(feature, oovSuffix)
	return file, file == ARPA || isNumbered(file, ARPA)
}

func isNumbered(feature, prefix string) bool {
	number, found := strings.CutPrefix(feature, prefix)
	return found && number != "" && strings.Trim(number, "0123456789") == ""
}

// arpaFiles yields each ARPA file beside the model, under the name of its feature.
func (m Models) arpaFiles() iter.Seq2[string, *ngram.Model] {
	return func(yield func(string, *ngram.Model) bool) {
		more := m.ARPA == nil || yield(ARPA, m.ARPA)
		for k := 0; k < len(m.MoreARPA) && more; k++ {
			more = m.MoreARPA[k] == nil || yield(moreARPAFeature(k), m.MoreARPA[k])
		}
	}
}

func (t *Table) addARPAFeatures(name string, model *ngram.Model, given, spoken []string) {
	knows := func(word string) bool {
		_, known := model.ID(word)
		return known
	}
	texts, inPieces := asPieces(given, knows)
	if !inPieces {
		texts = unescaped(spoken, knows)
	}
	logProbs, unknown := make([]float64, len(texts)), make([]float64, len(texts))
	for i, text := range texts {
		// Text all in capitals says nothing of case, so a cased model should get its commoner, lower-case words.
		capitals := text == strings.ToUpper(text)
		var words []string
		for _, token := range corpus.AppendFields(nil, corpus.Sentence{Text: text}) {
			spelling, known := []string{token.Word}, inPieces && knows(token.Word)
			if !inPieces {
				spelling, known = respell(model, token.Word, capitals)
			}
			words = append(words, spelling...)
			if !known {
				unknown[i]++
			}
		}
		logProbs[i] = arpaLogProb(model, words)
	}
	t.add(name, logProbs)
	t.add(name+oovSuffix, unknown)
}

// addPieceFeatures is addARPAFeatures for the first file, if that is over the pieces of a SentencePiece model.
// A list that is all in one case says nothing of case, so it gets the one that the model finds likelier.
func (t *Table) addPieceFeatures(model *ngram.Model, pieces *lm.Splitter, spoken []string) {
	texts := unescaped(spoken, func(string) bool { return false })
	logProbs, unknown, total := scorePieces(model, pieces, texts)
	other := mapped(texts, strings.ToLower)
	oneCase := slices.Equal(texts, other)
	if upper := mapped(texts, strings.ToUpper); oneCase {
		other = upper
	} else {
		oneCase = slices.Equal(texts, upper)
	}
	if oneCase {
		if otherLogProbs, otherUnknown, otherTotal := scorePieces(model, pieces, other); otherTotal > total {
			logProbs, unknown = otherLogProbs, otherUnknown
		}
	}
	t.add(ARPA, logProbs)
	t.add(ARPAOOV, unknown)
}

// scorePieces returns each text's log probability and unknown pieces, and a total that charges for those.
func scorePieces(model *ngram.Model, pieces *lm.Splitter, texts []string) (logProbs, unknown []float64, total float64) {
	logProbs, unknown = make([]float64, len(texts)), make([]float64, len(texts))
	for i, text := range texts {
		var words []string
		for _, token := range pieces.AppendTokens(nil, corpus.Sentence{Text: text}) {
			words = append(words, token.Word)
			if _, known := model.ID(token.Word); !known {
				unknown[i]++
			}
		}
		logProbs[i] = arpaLogProb(model, words)
		total += logProbs[i] + float64(unknown[i]*unknownLogProb)
	}
	return logProbs, unknown, total
}

// unknownLogProb is what an unknown word costs under an n-gram with no <unk>: it is as rare as one word in ten million.
const unknownLogProb = -7 * math.Ln10

// arpaLogProb scores words so that the known ones count even if the model gives an unknown one probability zero.
func arpaLogProb(model *ngram.Model, words []string) (total float64) {
	ids := make([]ngram.WordID, len(words))
	for k, word := range words {
		ids[k], _ = model.ID(word)
	}
	for k, logProb := range model.AppendLogProbs(nil, ids) {
		if k < len(ids) && ids[k] == 0 && isNotFinite(logProb) {
			logProb = unknownLogProb
		}
		total += logProb
	}
	return total
}

// countKnownWords does the same for scores from a Model whose n-gram is such a file.
func countKnownWords(scores []lm.Score) {
	for i := range scores {
		s := &scores[i]
		if s.OOV == 0 || s.InVocabulary == 0 || !isNotFinite(s.Models[0].LogProb) || isNotFinite(s.InVocabulary) {
			continue
		}
		s.Models[0].LogProb = s.InVocabulary + float64(float64(s.OOV)*unknownLogProb)
		if len(s.Models) == 1 {
			s.Status, s.Problem = lm.OK, nil
		}
	}
}

// respell returns word in the first form that model knows, which may be several words or none.
func respell(model *ngram.Model, word string, lowerFirst bool) (words []string, known bool) {
	isUnknown := func(word string) bool {
		_, known := model.ID(word)
		return !known
	}
	forms := []string{word, strings.ToLower(word), strings.ToUpper(word)}
	if lowerFirst {
		forms[0], forms[1] = forms[1], forms[0]
	}
	for _, form := range forms {
		if !isUnknown(form) {
			return []string{form}, true
		}
	}
	for _, token := range speech().AppendTokens(nil, corpus.Sentence{Text: word}, false) {
		words = append(words, token.Word)
	}
	if !slices.ContainsFunc(words, isUnknown) {
		return words, true
	}
	for i := range words {
		words[i] = strings.ToUpper(words[i])
	}
	if !slices.ContainsFunc(words, isUnknown) {
		return words, true
	}
	return []string{word}, false
}
