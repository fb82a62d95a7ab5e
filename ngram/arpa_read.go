package ngram

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/fileio"
)

// ReadARPA reads a model in the ARPA format. It accepts what SRILM does, and
// notes each oddity in Model.Warnings. The path "-" is standard input.
func ReadARPA(ctx context.Context, path string) (*Model, error) {
	lines, err := fileio.OpenLines(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	return readARPA(ctx, lines)
}

type arpaReader struct {
	*builder
	lines   *fileio.Lines
	inData  bool
	claimed []int // the header's counts: checked, and never used to allocate
	listed  []int // lines in each section so far
	fields  []string
	words   []WordID
	// Each kind of oddity is reported once, at its first line.
	warned   map[string]bool
	warnings []string
}

func readARPA(ctx context.Context, lines *fileio.Lines) (*Model, error) {
	r := &arpaReader{builder: newBuilder(), lines: lines, warned: map[string]bool{}}
	kind := lines.Kind()
	for lines.Next() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.fields = r.fields[:0]
		for field := range strings.FieldsFuncSeq(lines.Text(), func(c rune) bool { return c == ' ' || c == '\t' }) {
			r.fields = append(r.fields, field)
		}
		if len(r.listed) > 0 && len(r.fields) == 1 && r.fields[0] == `\end\` {
			return r.finish()
		}
		if err := r.readLine(); err != nil {
			return nil, err
		}
	}
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case r.inData:
		return nil, lines.Errorf(`the ARPA file is cut off: it ends with no \end\ line; copy or build it again`)
	case kind == fileio.ARPA || lines.Number() == 0:
		return nil, fmt.Errorf(`%s: not an ARPA file: it has no \data\ line`, lines.Name())
	}
	return nil, fmt.Errorf(`%s: not an ARPA file: it has no \data\ line and seems to be %s; %s`, lines.Name(), kind, kind.Remedy())
}

func (r *arpaReader) readLine() error {
	switch {
	case len(r.fields) == 0:
	case len(r.listed) == 0 && len(r.fields) == 1 && r.fields[0] == `\data\`:
		r.inData, r.claimed = true, nil
	case !r.inData:
	case strings.HasPrefix(r.fields[0], `\`):
		return r.readSectionName()
	case len(r.listed) == 0:
		return r.readCount()
	default:
		return r.readGram()
	}
	return nil
}

func (r *arpaReader) readCount() error {
	want := fmt.Sprintf("ngram%d=", len(r.claimed)+1)
	digits, ok := strings.CutPrefix(strings.Join(r.fields, ""), want)
	count, err := strconv.Atoi(digits)
	if !ok || err != nil || count < 0 {
		return r.malformed(fmt.Sprintf(`expected "ngram %d=COUNT" or \1-grams:`, len(r.claimed)+1))
	}
	if len(r.claimed) == MaxOrder {
		return r.lines.Errorf("the order is over %d, the limit", MaxOrder)
	}
	r.claimed = append(r.claimed, count)
	return nil
}

func (r *arpaReader) readSectionName() error {
	order := len(r.listed) + 1
	if want := fmt.Sprintf(`\%d-grams:`, order); len(r.fields) > 1 || r.fields[0] != want {
		return r.malformed(`expected ` + want + ` or \end\`)
	}
	if order > len(r.claimed) {
		return r.lines.Errorf(`the header has no "ngram %d=COUNT" line for this section; add one`, order)
	}
	r.listed = append(r.listed, 0)
	return nil
}

// malformed blames the current line, or a cut if it is the last.
func (r *arpaReader) malformed(cause string) error {
	here := r.lines.Errorf("%s; mend the line or build the file again", cause)
	cut := r.lines.Errorf("the ARPA file is cut off in this line; copy or build it again")
	if !r.lines.Next() && r.lines.Err() == nil {
		return cut
	}
	return here
}

func (r *arpaReader) warn(message string) {
	if !r.warned[message] {
		r.warned[message] = true
		r.warnings = append(r.warnings, r.lines.Errorf("%s", message).Error())
	}
}

func (r *arpaReader) readGram() error {
	order := len(r.listed)
	if len(r.fields) != order+1 && len(r.fields) != order+2 {
		return r.malformed(fmt.Sprintf("expected a log probability, %d words and perhaps a back-off, but there are %d fields", order, len(r.fields)))
	}
	var values [2]float32 // the log probability and the back-off
	for i, field := range append([]string{r.fields[0]}, r.fields[order+1:]...) {
		value, err := strconv.ParseFloat(field, 32)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 1) {
			return r.malformed(fmt.Sprintf("%.40q is not a number", field))
		}
		if values[i] = float32(value); value == arpaZero {
			values[i] = float32(math.Inf(-1))
		}
	}
	if values[0] > 0 {
		r.warn("a log probability is above zero; it is used as written")
	}
	if order == len(r.claimed) && values[1] != 0 {
		r.warn("an n-gram of the highest order has a back-off; it is ignored")
		values[1] = 0
	}
	r.listed[order-1]++
	if !r.lookUpWords(order) {
		r.warn("an n-gram has a word that is not among the unigrams; the n-gram is ignored")
	} else if !r.add(r.words, values[0], values[1]) {
		r.warn("an n-gram is listed twice; the later line counts")
	}
	return nil
}

func (r *arpaReader) lookUpWords(order int) bool {
	r.words = r.words[:0]
	for _, word := range r.fields[1 : order+1] {
		if word == "<UNK>" {
			word = corpus.Unknown
		}
		if order == 1 {
			r.vocab.Intern(word)
		}
		id, ok := r.vocab.Lookup(word)
		if !ok {
			return false
		}
		r.words = append(r.words, WordID(id))
	}
	return true
}

func (r *arpaReader) finish() (*Model, error) {
	if r.listed[0] == 0 {
		return nil, r.lines.Errorf("the ARPA file has no unigrams; build it again")
	}
	note := func(format string, args ...any) {
		r.warnings = append(r.warnings, r.lines.Name()+": "+fmt.Sprintf(format, args...))
	}
	for k, claimed := range r.claimed {
		if k >= len(r.listed) {
			r.listed = append(r.listed, 0)
		}
		if claimed != r.listed[k] {
			note("the header claims %d %d-grams, and %d are listed; the listed ones are used", claimed, k+1, r.listed[k])
		}
	}
	zero := float32(math.Inf(-1))
	if r.supply(unknownID, zero) {
		note("there is no <unk>, so a sentence with an unknown word has probability zero")
	}
	if r.supply(startID, zero) {
		note("there is no <s>, so a first word is scored with no context")
	}
	if r.supply(endID, 0) {
		note("there is no </s>, so a sentence's end is scored as certain")
	}
	if len(r.claimed) == 1 {
		note("there are only unigrams, so every word is scored with no context")
	}
	for r.lines.Next() { // to the end, where compression has its checksum
		if strings.TrimSpace(r.lines.Text()) != "" {
			r.warn(`text follows \end\; it is ignored`)
		}
	}
	if err := r.lines.Err(); err != nil {
		return nil, err
	}
	m := r.model(len(r.claimed))
	m.warnings = r.warnings
	return m, nil
}
