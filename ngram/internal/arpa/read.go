package arpa

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Read reads a model. It refuses a file that is damaged, and returns a warning for each kind of oddity that toolkits write.
// If finite is true, it reads no value as the log of zero, as KenLM does.
func Read(ctx context.Context, lines *textio.Lines, finite bool) (*trie.Trie, []string, error) {
	r := &reader{lines: lines, finite: finite, vocab: vocab.New(), warned: map[string]bool{}}
	for range vocab.FirstWord {
		r.unigrams = append(r.unigrams, trie.Node{Prob: notListed()})
	}
	defer r.close()
	if err := r.readToEndMark(ctx); err != nil {
		return nil, nil, err
	}
	t, err := r.finish(ctx)
	return t, r.warnings, err
}

type reader struct {
	lines  *textio.Lines
	fields []string // of the current line, whose memory they share
	finite bool

	inData    bool
	claimed   []int // the header's counts: checked, and never used to allocate
	claimedAt []int // the line of each
	listed    []int // lines in each section so far

	vocab    *vocab.Table
	unigrams []trie.Node   // by word, until there is a builder
	builder  *trie.Builder // once the unigrams are complete
	orphans  orphans
	words    []uint32 // of the current line
	// lowerUnknown is whether the file spells the unknown word <unk>.
	lowerUnknown bool
	backsOff     bool     // some back-off is not zero
	respelt      bool     // some word was composed, or <unk> follows <UNK>, so two of the file's words may be one of ours
	repeated     []uint32 // the first n-gram that is listed twice with different values

	// Each kind of oddity is reported once, at its first line.
	warned   map[string]bool
	warnings []string
}

// notListed is the probability of an n-gram that the file has not given.
func notListed() float32 { return float32(math.NaN()) }

func isListed(prob float32) bool { return !math.IsNaN(float64(prob)) }

func (r *reader) close() {
	if r.builder != nil {
		r.builder.Close()
	}
}

func (r *reader) readToEndMark(ctx context.Context) error {
	lines, kind := r.lines, r.lines.Kind()
	for lines.Next() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r.fields = appendFields(r.fields[:0], lines.Bytes())
		if len(r.listed) > 0 && len(r.fields) == 1 && r.fields[0] == `\end\` {
			return nil
		}
		if err := r.readLine(); err != nil {
			return err
		}
	}
	switch {
	case lines.Err() != nil:
		return lines.Err()
	case r.inData:
		return lines.Errorf(`the ARPA file is cut off: it ends with no \end\ line; copy or build it again`)
	case kind == textio.ARPA || lines.Number() == 0:
		return fmt.Errorf(`%s: not an ARPA file: it has no \data\ line`, lines.Name())
	}
	return fmt.Errorf(`%s: not an ARPA file: it has no \data\ line and seems to be %s; %w`, lines.Name(), kind, kind.Remedy())
}

func (r *reader) readLine() error {
	switch {
	case len(r.fields) == 0:
	case len(r.listed) == 0 && len(r.fields) == 1 && r.fields[0] == `\data\`:
		r.inData, r.claimed, r.claimedAt = true, nil, nil
	case !r.inData:
		return r.refuseLookalikes()
	case r.fields[0][0] == '\\':
		return r.readSectionName()
	case len(r.listed) == 0:
		return r.readCount()
	default:
		return r.readGram()
	}
	return nil
}

// refuseLookalikes stops at IRSTLM's own formats, which are laid out as ARPA is and hold other numbers.
func (r *reader) refuseLookalikes() error {
	switch name := r.fields[0]; {
	case name == "iARPA" && len(r.fields) == 1:
		return r.lines.Errorf("this is IRSTLM's intermediate format, iARPA, whose numbers are not ARPA's; " +
			"convert it with `compile-lm --text=yes FILE FILE.arpa`")
	case name == "qARPA" && r.lines.Number() <= 2:
		return r.lines.Errorf("this is IRSTLM's quantised format, qARPA, whose numbers are not ARPA's; " +
			"give the model that quantize-lm read, as `compile-lm --text=yes` writes it")
	}
	return nil
}

func (r *reader) readCount() error {
	want := fmt.Sprintf("ngram%d=", len(r.claimed)+1)
	digits, ok := strings.CutPrefix(strings.Join(r.fields, ""), want)
	count, err := strconv.Atoi(digits)
	if !ok || err != nil || count < 0 {
		return r.malformed(fmt.Sprintf(`expected "ngram %d=COUNT" or \1-grams:`, len(r.claimed)+1))
	}
	if len(r.claimed) == trie.MaxOrder {
		return r.lines.Errorf("the order is over %d, the limit", trie.MaxOrder)
	}
	r.claimed, r.claimedAt = append(r.claimed, count), append(r.claimedAt, r.lines.Number())
	return nil
}

func (r *reader) readSectionName() error {
	order := len(r.listed) + 1
	if want := fmt.Sprintf(`\%d-grams:`, order); len(r.fields) > 1 || r.fields[0] != want {
		return r.malformed(`expected ` + want + ` or \end\`)
	}
	if order > len(r.claimed) {
		return r.lines.Errorf(`the header has no "ngram %d=COUNT" line for this section; add one`, order)
	}
	return r.startSection()
}

func (r *reader) startSection() error {
	err := r.endSection()
	r.listed = append(r.listed, 0)
	return err
}

func (r *reader) endSection() error {
	switch len(r.listed) {
	case 0:
	case 1:
		r.supplySpecialWords()
		r.builder = trie.NewBuilder(r.vocab, r.unigrams, len(r.claimed))
		r.builder.Orphan, r.builder.Repeated = r.addOrphan, r.repeated
		r.unigrams = nil
	default:
		if err := r.builder.EndOrder(); err != nil {
			return r.lines.Errorf("%w", err)
		}
	}
	return nil
}

// malformed blames the current line, or a cut if it is the last.
func (r *reader) malformed(cause string) error {
	here := r.lines.Errorf("%s; mend the line or build the file again", cause)
	cut := r.lines.Errorf("the ARPA file is cut off in this line; copy or build it again")
	if !r.lines.Next() && r.lines.Err() == nil {
		return cut
	}
	return here
}

// warn warns of the current line.
func (r *reader) warn(message string) {
	if !r.warned[message] {
		r.warned[message] = true
		r.warnAt(r.lines.Number(), message)
	}
}

func (r *reader) warnAt(line int, message string) {
	r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: %s", r.lines.Name(), line, message))
}

// note warns of the file as a whole.
func (r *reader) note(message string) { r.warnings = append(r.warnings, r.lines.Name()+": "+message) }

func (r *reader) finish(ctx context.Context) (*trie.Trie, error) {
	if r.listed[0] == 0 {
		return nil, r.lines.Errorf("the ARPA file has no unigrams; build it again")
	}
	for len(r.listed) < len(r.claimed) {
		if err := r.startSection(); err != nil {
			return nil, err
		}
	}
	// Order 1 is written with an empty section of bigrams.
	if len(r.claimed) != 2 || r.listed[1] > 0 || r.backsOff {
		if err := r.endSection(); err != nil {
			return nil, err
		}
	}
	t := r.builder.Trie()
	if t.Order() == 1 {
		r.note("there are only unigrams, so every word is scored with no context")
	}
	for r.lines.Next() && ctx.Err() == nil { // to the end, where compression has its checksum
		if text := strings.TrimSpace(r.lines.Text()); text == `\data\` {
			return nil, r.lines.Errorf("a second model starts here; keep one in a file, or join them with `chartlm arpa mix`")
		} else if text != "" {
			r.warn(`text follows \end\; it is ignored`)
		}
	}
	if err := cmp.Or(r.lines.Err(), r.checkCounts(), r.checkRepeats(), r.checkOrphans()); err != nil {
		return nil, err
	}
	return r.orphans.mergeInto(ctx, t)
}

// isSlight reports whether so many faults among all are as few as a toolkit or a filter leaves: under 1%.
func isSlight(faults, all int) bool { return faults <= (all-1)/100 }

func (r *reader) checkCounts() error {
	for k, claimed := range r.claimed {
		message := fmt.Sprintf("the header claims %d %d-grams, and %d are listed", claimed, k+1, r.listed[k])
		if off := max(claimed-r.listed[k], r.listed[k]-claimed); !isSlight(off, claimed) {
			return fmt.Errorf("%s:%d: %s; copy or build the file again, or correct this line if you changed the n-grams",
				r.lines.Name(), r.claimedAt[k], message)
		} else if off > 0 {
			r.warnAt(r.claimedAt[k], message+"; the listed ones are used")
		}
	}
	return nil
}

func (r *reader) checkRepeats() error {
	switch gram := r.vocab.Join(r.builder.Repeated); {
	case gram == "":
	case r.respelt:
		r.note(fmt.Sprintf("the n-gram %q is listed in two spellings; the later line counts", gram))
	default:
		return fmt.Errorf("%s: the n-gram %q is listed twice with different values; keep one line, or build the file again",
			r.lines.Name(), gram)
	}
	return nil
}

func (r *reader) supplySpecialWords() {
	supply := func(word uint32, prob float64, message string) {
		if !isListed(r.unigrams[word].Prob) {
			r.unigrams[word].Prob = float32(prob)
			r.note(message)
		}
	}
	if r.finite {
		supply(vocab.Unknown, trie.MissingUnknown, "there is no <unk>, so an unknown word has log10 probability -100")
	}
	supply(vocab.Unknown, math.Inf(-1), "there is no <unk>, so a sentence with an unknown word has probability zero")
	supply(vocab.Start, math.Inf(-1), "there is no <s>, so a first word is scored with no context")
	supply(vocab.End, 0, "there is no </s>, so a sentence's end is scored as certain")
}
