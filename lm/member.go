package lm

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/lm/internal/model"
)

// A member is one model of the bundle.
type member struct {
	kind  *model.Kind
	model model.Model
	view  model.View
	// batch is the model, if it is a BatchScorer.
	batch model.BatchScorer
	// byToken says that such a model predicts the trained models' tokens, and is mixed with them word by word.
	byToken bool
	// sharer is the model, if its chart is in float32.
	sharer model.ChartSharer
	// outside marks a user's own file, which was not trained with the others and so has no fitted weight.
	outside bool
	// improper says why its scores are no probabilities, if they are none. It can still parse.
	improper func() error
	// start is nil unless it is mixed word by word.
	start func() model.State
}

func (m *Model) newMember(kind *model.Kind, own model.Model, outside bool) member {
	own = kind.Guided(own, m.bundle.Spans)
	x := member{kind: kind, model: own, view: m.bundle.Lexicon, outside: outside, improper: func() error { return nil }}
	if viewer, ok := own.(model.Viewer); ok {
		x.view = viewer.View()
	}
	x.batch, _ = own.(model.BatchScorer)
	if weighted, ok := own.(model.Weighted); ok {
		x.improper = sync.OnceValue(weighted.CheckProbabilities)
	}
	return x
}

func (x *member) name() Name        { return Name(x.kind.Name) }
func (x *member) scoresWords() bool { return x.kind.Scoring != model.BySentence }
func (x *member) sumsWords() bool   { return x.kind.Scoring == model.WordByWord }
func (x *member) mixesWords() bool  { return x.sumsWords() || x.byToken }

// listScorer returns nil unless the member scores several sentences at once, word by word.
func (x *member) listScorer() model.ListScorer {
	if scorer, ok := x.model.(model.ListScorer); ok && x.sumsWords() {
		return scorer
	}
	return nil
}

// index returns the position of the named model among the members, or −1.
func (m *Model) index(name Name) int {
	return slices.IndexFunc(m.members, func(x member) bool { return x.name() == name })
}

// contextFree returns the position of the member that is one context-free grammar, or −1.
func (m *Model) contextFree() int {
	return slices.IndexFunc(m.members, func(x member) bool {
		_, ok := x.model.(model.ContextFree)
		return ok
	})
}

// hasBaseline reports whether the first member is the one that the others are compared and interpolated with.
func (m *Model) hasBaseline() bool { return len(m.members) > 0 && m.members[0].kind.Baseline }

func (m *Model) memberKinds() model.Table {
	kinds := make(model.Table, len(m.members))
	for i, x := range m.members {
		kinds[i] = x.kind
	}
	return kinds
}

// Names lists the models, in the order of Score.Models.
func (m *Model) Names() []Name { return m.memberKinds().Names() }

// ExternalDigest covers the models that are in none of Source.Paths, with the precision that
// each has on this machine. It is 0 if there are none, and may change between releases.
func (m *Model) ExternalDigest() (digest uint64) {
	for _, x := range m.members {
		if own, ok := x.model.(model.Approximator); ok {
			digest = xxhash.Sum64(fmt.Appendln(nil, digest, m.Fingerprint(x.name()), own.Precision()))
		}
	}
	return digest
}

// Fingerprint returns a digest of the named model that does not depend on its path, format or options, or 0 if m lacks it.
// For a trained model it covers what the model learnt from. Weights files keep it, so it must not change.
func (m *Model) Fingerprint(name Name) uint64 {
	i := m.index(name)
	if i < 0 {
		return 0
	}
	if own, ok := m.members[i].model.(model.Fingerprinter); ok && m.members[i].outside {
		if name == Ngram {
			return own.Fingerprint() ^ m.splitter.Fingerprint()
		}
		return own.Fingerprint()
	}
	info := m.bundle.Info
	return xxhash.Sum64(fmt.Appendln(nil,
		info.Sentences, info.Words, info.TextWords, info.Verbatim, info.OpenVocab, m.members[i].view.Words()))
}
