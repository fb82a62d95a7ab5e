package textio

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
)

// The first bytes of our own binary files.
const (
	ModelMagic = "chartlm model\n"
	ShardMagic = "chartlm shard\n"
	NgramMagic = "chartlm ngram\n"
)

// KenLMMagic starts KenLM's binary files.
const KenLMMagic = "mmap lm http"

// HeadBytes is how much of a file Describe looks at: enough to pass the licence or banner that opens many files.
const HeadBytes = 16 << 10

// Kind is what a file seems to hold. It names the kind so as to follow "seems to be".
type Kind string

func (k Kind) String() string { return string(k) }

// The kinds that callers ask about. The table of signatures has more.
const (
	PlainText     Kind = "plain text"
	PennTrees     Kind = "Penn trees"
	ARPA          Kind = "an ARPA n-gram model"
	CompiledNgram Kind = "a compiled n-gram model"
	KenLMBinary   Kind = "a KenLM binary model"
	Grammar       Kind = "a grammar"
	Lexicon       Kind = "a BitPar lexicon"
	NBestList     Kind = "an n-best list"
	Model         Kind = "a chartlm model"
	Shard         Kind = "a shard of a job"
	Weights       Kind = "reranking weights"
	Mixture       Kind = "the weights of a mixture"
	HTMLReport    Kind = "an HTML report"
	RerankReport  Kind = "a report on reranking"
	Binary        Kind = "binary data"
)

// The options that say where a text's sentences are.
const (
	IDsOption    option.Name = "corpus.ReadOptions.IDs"
	ColumnOption option.Name = "corpus.ReadOptions.Column"
)

// A Signature tells one kind of file from every other, and says what to do with it.
type Signature struct {
	Kind Kind
	// find returns the index of a line that shows the kind, or -1.
	find   func(lines []string) int
	remedy string
	// Option, if any, ends the remedy.
	Option option.Name
}

// Remedy says what to do with a file that has the signature and was given in the wrong place. Wrap it with %w.
func (s Signature) Remedy() error {
	if s.Option == "" {
		return errors.New(s.remedy)
	}
	return option.Errorf("%s %s", s.remedy, s.Option)
}

// Remedy is that of the kind's signature.
func (k Kind) Remedy() error {
	for _, s := range slices.Concat(binaries, formats) {
		if s.Kind == k {
			return s.Remedy()
		}
	}
	return errors.New("score it with `chartlm score`, or learn from it with `chartlm train --text` or `chartlm ngram`")
}

// Describe tells the kind of a file from head, the start of its content after decompression.
// Text is PlainText whatever stands beside its sentences. An output may replace a file of its own kind.
func Describe(head []byte) Kind {
	head = bytes.TrimPrefix(head[:min(len(head), HeadBytes)], []byte(utf8BOM))
	if kind, ok := describeBinary(head); ok {
		return kind
	}
	var lines []string
	for line := range strings.FieldsFuncSeq(string(head), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	s, _ := match(formats, lines)
	return cmp.Or(s.Kind, PlainText)
}

func describeBinary(head []byte) (Kind, bool) {
	s, line := match(binaries, []string{string(head)})
	return s.Kind, line >= 0
}

// Misfit returns the signature of lines that hold something other than sentences, or more, and
// the index of a line that has it, or else -1. No line may be blank or have blanks at its ends.
func Misfit(lines []string) (Signature, int) {
	if s, line := match(formats, lines); line >= 0 && s.Kind != PennTrees {
		return s, line
	}
	return match(layouts, lines)
}

func match(signatures []Signature, lines []string) (Signature, int) {
	for _, s := range signatures {
		if len(lines) == 0 {
			break
		}
		if line := s.find(lines); line >= 0 {
			return s, line
		}
	}
	return Signature{}, -1
}

// DescribeFile is Describe for the file at path, whatever its encoding and compression.
func DescribeFile(path string) (Kind, error) {
	lines, err := OpenLines(path, "")
	if err != nil {
		return Binary, err
	}
	defer func() { _ = lines.Close() }()
	kind := lines.Kind()
	if len(lines.head) == 0 && lines.readErr != nil && !errors.Is(lines.readErr, io.EOF) {
		return Binary, PathError(path, lines.readErr)
	}
	return kind, nil
}
