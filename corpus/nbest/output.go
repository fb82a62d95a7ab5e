package nbest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/cespare/xxhash/v2"
)

var errNoTexts = errors.New("the Output has no texts; make one with OpenOutput")

// Output is a system's one text for each utterance, with its references. Files in the same order are
// streamed, and only the hashes of their ids are kept. A pipe, STM and CTM are held in memory.
type Output struct {
	options    Options
	texts      *transcripts
	references []*transcripts
	// unresolved has the references as they were before the texts had a say in how to read them.
	unresolved []transcripts
}

// OpenOutput checks a file in any ReferenceFormat, and those of Options.References.
// Options.ReferenceFormat, if it is plain, is that of the output too, unless Options.OutputFormat says otherwise.
func OpenOutput(path string, opts Options) (*Output, error) {
	if len(opts.References) == 0 {
		return nil, errors.New("an output needs references")
	}
	if opts.ReferenceFormat == PlainText {
		opts.OutputFormat = cmp.Or(opts.OutputFormat, PlainText)
	}
	o := &Output{options: opts}
	for _, path := range opts.References {
		t, err := openTranscripts(path, opts.ReferenceFormat, opts.Encoding)
		if err != nil {
			return nil, err
		}
		o.unresolved = append(o.unresolved, *t)
	}
	return o.Another(path)
}

// Another opens a further system's output against the same references, which may have come from a pipe.
func (o *Output) Another(path string) (_ *Output, err error) {
	if o == nil || len(o.unresolved) == 0 {
		return nil, errNoTexts
	}
	opts := o.options
	o = &Output{options: opts, unresolved: o.unresolved}
	for _, t := range o.unresolved {
		o.references = append(o.references, &t)
	}
	if o.texts, err = openTranscripts(path, opts.OutputFormat, opts.Encoding); err != nil {
		return nil, err
	}
	o.texts.isOutput = true
	return o, cmp.Or(opts.check(), resolveBoth(o.references[0], o.texts))
}

// Name returns what messages call the output's file.
func (o *Output) Name() string { return o.texts.name }

// Each shows visit every utterance, as a list of one hypothesis. It can be called again.
func (o *Output) Each(ctx context.Context, visit func(*List) error) error {
	if o == nil || o.texts == nil {
		return errNoTexts
	}
	r := &Reader{name: o.Name(), options: o.options}
	_, r.numbered = o.texts.byID[xxhash.Sum64String("0")]
	for _, t := range o.references {
		next, stop := iter.Pull(t.all)
		defer stop()
		r.matchers = append(r.matchers, &matcher{transcripts: t, next: next})
	}
	for entry := range o.texts.all {
		if r.count == o.texts.size {
			break
		}
		r.count++
		list := &List{ID: entry.id, File: r.name, Line: entry.line, Hypotheses: []Hypothesis{{Text: entry.text}}}
		err := r.pair(list)
		if errors.Is(err, errTooFewReferences) {
			r.count = o.texts.size
			break
		}
		if err == nil {
			err = cmp.Or(visit(list), ctx.Err())
		}
		if err != nil {
			return err
		}
	}
	absent, err := r.finishPairing()
	for _, list := range absent {
		err = cmp.Or(err, visit(list))
	}
	return cmp.Or(o.texts.err, err)
}

// resolveBoth reads references and output, each with the help of the other's ids.
func resolveBoth(reference, output *transcripts) error {
	if err := reference.resolve(anyOf(likelyIDs(*output, reference))); err != nil {
		return err
	}
	if reference.format == STMText && len(output.headTexts()) == 0 {
		output.format = cmp.Or(output.format, CTMText)
	}
	if err := output.resolve(reference.has); err != nil {
		return err
	}
	switch {
	case reference.format == STMText && output.format == CTMText:
		return output.segmentBy(reference)
	case reference.format == CTMText && output.format == CTMText:
		reference.groupByChannel(true)
		output.groupByChannel(true)
		return cmp.Or(reference.index(), output.index())
	case reference.name == output.name && output.field != "" && reference.field == output.field:
		return fmt.Errorf("%s: the field %q would be compared with itself; call the output's field pred_text or hypothesis",
			output.name, output.field)
	}
	output.trimTo(reference.size)
	return nil
}

// likelyIDs returns the first ids of a copy of the output, where they are marked as such or the references bear them out.
func likelyIDs(output transcripts, reference *transcripts) (ids []string) {
	if words := firstWords(output.head); reordered(words, firstWords(reference.head)) {
		return words
	}
	if output.format == "" {
		output.format, _ = output.detect(anyOf(nil)) // an error recurs in resolve
		if output.format == PlainText && allAre(output.headTexts(), endsInParentheses) {
			output.format = ScliteText
		}
	}
	if output.format == KaldiText || output.format == CTMText && output.resolve(nil) != nil {
		return nil
	}
	for entry := range output.all {
		if ids = append(ids, entry.id); len(ids) == headLines {
			break
		}
	}
	return ids
}
