package textio

import (
	"bytes"
	"errors"
	"io"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// ModelMagic starts every model file.
const ModelMagic = "chartlm model\n"

// ShardMagic starts every shard of a job.
const ShardMagic = "chartlm shard\n"

// NgramMagic starts every compiled n-gram model.
const NgramMagic = "chartlm ngram\n"

// HeadBytes is how much of a file Describe looks at: enough to pass the
// licence or banner that opens many files.
const HeadBytes = 16 << 10

// Kind is what a file seems to hold.
type Kind int

// The kinds that Describe tells apart.
const (
	PlainText Kind = iota
	PennTrees
	PrefixedTrees
	CoNLLU
	NEGRAExport
	TIGERXML
	ARPA
	CompiledNgram
	KenLMBinary
	Grammar
	NBestList
	Model
	Shard
	Weights
	HTMLReport
	RerankReport
	Lexicon
	Binary
)

// String names the kind so as to follow "seems to be".
func (k Kind) String() string { return k.wording()[0] }

// Remedy says what to do with a file of this kind that was given in the wrong place.
func (k Kind) Remedy() string { return k.wording()[1] }

func (k Kind) wording() [2]string {
	switch k {
	case PlainText:
		return [2]string{"plain text", "score it with `chartlm score`, " +
			"or learn from it with `chartlm train --text` or `chartlm ngram`"}
	case PennTrees:
		return [2]string{"Penn trees", "train a model on them with `chartlm train`"}
	case PrefixedTrees:
		return [2]string{"trees after an id or a score", "give the trees alone, as `cut -f 2` does"}
	case CoNLLU:
		return [2]string{"CoNLL-U dependency trees", "give Penn brackets, or the sentences as text, one to a line"}
	case NEGRAExport:
		return [2]string{"a treebank in NEGRA's export format", "convert it to Penn brackets without crossing branches"}
	case TIGERXML:
		return [2]string{"a treebank in TIGER-XML", "convert it to Penn brackets without crossing branches"}
	case ARPA:
		return [2]string{"an ARPA n-gram model", "open it with ngram.ReadARPA"}
	case CompiledNgram:
		return [2]string{"a compiled n-gram model", "open it with ngram.Open"}
	case KenLMBinary:
		return [2]string{"a KenLM binary model", "open the ARPA file it was built from, with ngram.ReadARPA"}
	case Grammar:
		return [2]string{"a grammar", "open it with grammar.Read"}
	case NBestList:
		return [2]string{"an n-best list", "give it to `chartlm rerank`"}
	case Model:
		return [2]string{"a chartlm model", "open it with lm.Load"}
	case Shard:
		return [2]string{"a shard of a job", "give it to `chartlm merge`"}
	case Weights:
		return [2]string{"reranking weights", "open them with rerank.LoadWeights"}
	case HTMLReport:
		return [2]string{"an HTML report", "open it in a browser"}
	case RerankReport:
		return [2]string{"a report on reranking", "read it as JSON"}
	case Lexicon:
		return [2]string{"a BitPar lexicon", "open it with grammar.Read"}
	default:
		return [2]string{"binary data", "unpack it, or save it as UTF-8 text"}
	}
}

var (
	arpaLine    = lazyregexp.New(`^\\(data\\|\d+-grams:)$`)
	treeLine    = lazyregexp.New(`^\(\s*([^\s()]+\s*)?(\(|$)|^\([^\s()]+\s+[^\s()]+\)|^\)+$`)
	conllLine   = lazyregexp.New(`^\d+([-.]\d+)?(\t[^\t]*){9}$`)
	nbestLine   = lazyregexp.New(`^\S+ ?\|\|\|.*\|\|\||^[STHDP]-\d+\t|^NBestList\d|^\{.*"hypotheses"`)
	grammarLine = lazyregexp.New(`^([-+.\deE]+\s+){0,2}\S+\s*--?>|^%\s*start\s|` +
		`^\d[-+.\deE]*\s+[A-Z][^\sa-z]*(\t.+|(\s+[A-Z][^\sa-z]*)+)$`)

	prefixedTreeLine = lazyregexp.New(`^[^\s(]+\s+\(.*\([^\s()]+ [^\s()]+\) ?\)`)

	exportLine = lazyregexp.New(`^#(BOS \d+(\s|$)|FORMAT \d$|BOT [A-Z]+$)`)
	tigerLine  = lazyregexp.New(`^<(graph root=|feature name="word" domain="T")`)

	treebankComment = lazyregexp.New(`^(#|\*x\*|%%|; |</?[A-Za-z][^<>]*>$)`)

	weightsStart = lazyregexp.New(`^\s*\{\s*"format":\s*"chartlm weights"`)
	htmlStart    = lazyregexp.New(`^<!doctype html>\n(.*\n){4}.*content="default-src 'none'; style-src 'unsafe-inline'">`)
	reportStart  = lazyregexp.New(`^\{\s*"metric":[^{}]*"first_pass":`)

	// Sentences can pass for the lines above, but not for these.
	sureTree    = lazyregexp.New(`\([A-Z]+ [^\s()]+\)\)`)
	sureList    = lazyregexp.New(`(?m)^\d+ ?\|\|\|.*\|\|\|.*\|\|\| *-?\d|^H-\d+\t-\d|^NBestList\d|^\{.*"hypotheses":`)
	sureGrammar = lazyregexp.New(`(?m)^\S+\s*->.*(\[[-+.\deE]+\]|\s('\S+'|"\S+"))\s*$|` +
		`^\d[-+.\deE]*\s+[A-Z]\S*\s+-->\s`)
)

// isSure reports whether head, which Describe took for kind, cannot be sentences.
func isSure(kind Kind, head []byte) bool {
	switch kind {
	case PennTrees:
		return sureTree().Match(head)
	case PrefixedTrees:
		return false
	case NBestList:
		return sureList().Match(head)
	case Grammar:
		return sureGrammar().Match(head)
	default:
		return kind != PlainText
	}
}

// Describe guesses the kind of a file from head, the start of its content
// after decompression. The guess is for messages, not for choosing a parser.
func Describe(head []byte) Kind {
	head = bytes.TrimPrefix(head[:min(len(head), HeadBytes)], []byte(utf8BOM))
	if kind, ok := describeBinary(head); ok {
		return kind
	}
	if weightsStart().Match(head) {
		return Weights
	}
	if htmlStart().Match(head) {
		return HTMLReport
	}
	if reportStart().Match(head) {
		return RerankReport
	}
	var votes [Binary]int
	for _, line := range bytes.FieldsFunc(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.TrimSpace(line)
		switch {
		case len(line) == 0:
		case arpaLine().Match(line):
			return ARPA
		case line[0] == '#' && exportLine().Match(line):
			return NEGRAExport
		case line[0] == '<' && tigerLine().Match(line):
			return TIGERXML
		case !treebankComment().Match(line):
			votes[describeLine(line)]++
		}
	}
	best := PlainText
	for kind, count := range votes {
		if count > votes[best] {
			best = Kind(kind)
		}
	}
	return best
}

func describeLine(line []byte) Kind {
	switch {
	case conllLine().Match(line):
		return CoNLLU
	case nbestLine().Match(line):
		return NBestList
	case treeLine().Match(line):
		return PennTrees
	case grammarLine().Match(line):
		return Grammar
	case prefixedTreeLine().Match(line):
		return PrefixedTrees
	}
	return PlainText
}

func describeBinary(head []byte) (Kind, bool) {
	switch {
	case bytes.HasPrefix(head, []byte(ModelMagic)):
		return Model, true
	case bytes.HasPrefix(head, []byte(NgramMagic)):
		return CompiledNgram, true
	case bytes.HasPrefix(head, []byte(ShardMagic)):
		return Shard, true
	case bytes.HasPrefix(head, []byte("mmap lm http")):
		return KenLMBinary, true
	case bytes.HasPrefix(head, []byte("%PDF-")):
		return Binary, true
	}
	controls := 0
	for _, b := range head {
		if isControl(b) {
			controls++
		}
	}
	// Compressed data has about one control byte in ten; text may have a stray one.
	return Binary, controls > 2 && controls*25 > len(head)
}

// DescribeFile guesses the kind of the file at path, whatever its encoding and compression.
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
