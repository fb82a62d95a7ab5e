package sentencepiece

// A model file is one protocol buffer: its pieces, then the trainer's settings, then the normaliser's.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/VictoriaMetrics/easyproto"
	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/textio"
)

const (
	maxFileBytes  = 64 << 20 // the largest published models have 5 MB
	maxPieceBytes = 8000
)

type piece struct {
	text  string
	score float32
	kind  pieceKind
	// width is its length in normalised text.
	width int32
}

type pieceKind int32

const (
	normalPiece pieceKind = 1 + iota
	unknownPiece
	controlPiece
	userPiece
	unusedPiece
	bytePiece
)

const unigramType, bpeType, wordType, characterType = 1, 2, 3, 4

// A modelFile holds the fields that decide how text is split.
type modelFile struct {
	pieces                    []piece
	hasTrainer, hasNormalizer bool
	modelType                 int32
	byteFallback              bool
	charMap                   []byte
	escapesSpaces             bool
	spacing
}

func parse(data []byte) (*Model, error) {
	f := modelFile{modelType: unigramType, escapesSpaces: true, spacing: spacing{addsSpace: true, squeezes: true}}
	whole := eachField(data, f.readField)
	switch {
	case len(f.pieces) == 0:
		return nil, notAModel(data)
	case len(data) > maxFileBytes:
		return nil, fmt.Errorf("is over the limit of %d MB for a SentencePiece model", maxFileBytes>>20)
	case !whole || !f.hasTrainer || !f.hasNormalizer:
		return nil, errors.New("the SentencePiece model is cut short or damaged; fetch it again")
	case f.modelType == wordType || f.modelType == characterType:
		return nil, errors.New("is a SentencePiece model of whole words or characters; only unigram and BPE models are supported")
	case !f.escapesSpaces:
		return nil, errors.New("is a SentencePiece model without escape_whitespaces, whose pieces no n-gram can hold")
	}
	m, err := f.build()
	if err != nil {
		return nil, fmt.Errorf("the SentencePiece model is damaged: %w; fetch it again", err)
	}
	m.fingerprint = xxhash.Sum64(data)
	return m, nil
}

func notAModel(data []byte) error {
	const remedy = "give the .model file that SentencePiece wrote"
	switch kind := textio.Describe(data); {
	case len(data) == 0:
		return errors.New("is empty; " + remedy)
	case strings.HasPrefix(string(data[:min(len(data), 40)]), "version https://git-lfs"):
		return errors.New("is only a Git LFS pointer; fetch the model with `git lfs pull`")
	case kind == textio.Binary:
		return errors.New("is not a SentencePiece model; " + remedy)
	default:
		return fmt.Errorf("seems to be %s, not a SentencePiece model; %s", kind, remedy)
	}
}

// eachField reports whether a message is well formed, and read accepts all its fields.
func eachField(message []byte, read func(field *easyproto.FieldContext) bool) bool {
	var field easyproto.FieldContext
	for len(message) > 0 {
		var err error
		if message, err = field.NextField(message); err != nil || !read(&field) {
			return false
		}
	}
	return true
}

func (f *modelFile) readField(field *easyproto.FieldContext) bool {
	message, ok := field.MessageData()
	switch field.FieldNum {
	case 1:
		p := piece{kind: normalPiece}
		if ok = ok && eachField(message, p.readField) && p.text != ""; ok {
			f.pieces = append(f.pieces, p)
		}
		return ok
	case 2:
		f.hasTrainer = true
		return ok && eachField(message, f.readTrainerField)
	case 3:
		f.hasNormalizer = true
		return ok && eachField(message, f.readNormalizerField)
	}
	return true
}

func (p *piece) readField(field *easyproto.FieldContext) (ok bool) {
	switch field.FieldNum {
	case 1:
		p.text, ok = field.String()
	case 2:
		p.score, ok = field.Float()
	case 3:
		*(*int32)(&p.kind), ok = field.Enum()
	default:
		return true
	}
	return ok
}

func (f *modelFile) readTrainerField(field *easyproto.FieldContext) (ok bool) {
	switch field.FieldNum {
	case 3:
		f.modelType, ok = field.Enum()
	case 24:
		f.spaceLast, ok = field.Bool()
	case 35:
		f.byteFallback, ok = field.Bool()
	default:
		return true
	}
	return ok
}

func (f *modelFile) readNormalizerField(field *easyproto.FieldContext) (ok bool) {
	switch field.FieldNum {
	case 2:
		f.charMap, ok = field.Bytes()
	case 3:
		f.addsSpace, ok = field.Bool()
	case 4:
		f.squeezes, ok = field.Bool()
	case 5:
		f.escapesSpaces, ok = field.Bool()
	default:
		return true
	}
	return ok
}

func (f *modelFile) build() (*Model, error) {
	if f.modelType != unigramType && f.modelType != bpeType {
		return nil, fmt.Errorf("its type is %d", f.modelType)
	}
	m := &Model{pieces: f.pieces, isBPE: f.modelType == bpeType}
	var matched, symbols []entry
	hasUnknown := false
	for id := range m.pieces {
		p := &m.pieces[id]
		if len(p.text) > maxPieceBytes || !utf8.ValidString(p.text) || p.kind < normalPiece || p.kind > bytePiece ||
			!(math.Abs(float64(p.score)) <= math.MaxFloat32) {
			return nil, fmt.Errorf("piece %d is malformed", id)
		}
		hasUnknown = hasUnknown || p.kind == unknownPiece
		if p.kind == userPiece {
			symbols = append(symbols, entry{p.text, int32(id)})
		}
		// Normalising leaves no plain space for a piece to match. BPE merges through unused pieces.
		if (p.kind == normalPiece || p.kind == userPiece || p.kind == unusedPiece && m.isBPE) && !strings.Contains(p.text, " ") {
			key := strings.ReplaceAll(p.text, Space, " ")
			matched, p.width = append(matched, entry{key, int32(id)}), int32(len(key))
		}
	}
	if !hasUnknown || len(matched) == 0 {
		return nil, errors.New("it lacks <unk> or all other pieces")
	}
	var trieErr, normalizerErr error
	m.trie, trieErr = newTrie(matched)
	m.normalizer, normalizerErr = newNormalizer(f.spacing, f.charMap, symbols)
	if err := cmp.Or(trieErr, normalizerErr, m.findBytes(f.byteFallback)); err != nil {
		return nil, err
	}
	m.findJoins(matched)
	m.setScores()
	return m, nil
}

// findBytes finds the pieces <0x00> to <0xFF>.
func (m *Model) findBytes(fallback bool) error {
	var ids [256]int32
	found := map[uint64]bool{}
	for id, p := range m.pieces {
		if p.kind != bytePiece {
			continue
		}
		b, err := strconv.ParseUint(strings.Trim(p.text, "<>"), 0, 8)
		if err != nil || !fallback {
			return fmt.Errorf("piece %d should be no byte", id)
		}
		ids[b], found[b], m.pieces[id].width = int32(id), true, 1
	}
	if fallback && len(found) < len(ids) {
		return errors.New("it lacks the pieces of some bytes")
	} else if fallback {
		m.byteIDs = ids[:]
	}
	return nil
}

func (m *Model) findJoins(matched []entry) {
	for _, e := range matched {
		for i := 1; i < len(e.key); i++ {
			m.joins[e.key[i-1]] = m.joins[e.key[i-1]] || e.key[i] == ' '
		}
	}
	if id := m.trie.id(m.trie.child(root, ' ')); id == none || m.pieces[id].kind == unusedPiece {
		for b := range m.joins { // a space may be inside a run of unknown characters
			m.joins[b] = true
		}
	}
}
