package nbest

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/suggest"
)

// Fields says where a JSON record or a table's row keeps the parts of a list. Each is a path of keys parted by dots,
// such as "alternatives.text", or a column's name, or in a table with no header its number from 1.
//
// A path branches at every array that it does not index, and at every key with a * in it. The last branching
// of Text gives the hypotheses, and any before it the utterances. If Text does not branch, a record is one hypothesis.
type Fields struct {
	// Text may be empty if the records are of a known shape. The other fields then amend that shape's.
	Text, Score, ID, Ref, Recording string
	// Features has the paths of further scores, by name.
	Features map[string]string
}

const fieldsOption option.Name = "nbest.Options.Fields"

// ParseFields reads pairs such as "text=alternatives.text,score=alternatives.confidence".
// The keys are text, score, id, ref, recording and feature.NAME.
func ParseFields(pairs string) (f Fields, err error) {
	places := map[string]*string{"text": &f.Text, "score": &f.Score, "id": &f.ID, "ref": &f.Ref, "recording": &f.Recording}
	seen := map[string]bool{}
	for pair := range strings.SplitSeq(pairs, ",") {
		key, path, _ := strings.Cut(pair, "=")
		key, path = trim(key), trim(path)
		switch name, isFeature := strings.CutPrefix(key, "feature."); {
		case path == "":
			return Fields{}, option.Errorf("%s has %q; give pairs such as text=alternatives.text", fieldsOption, pair)
		case seen[key]:
			return Fields{}, option.Errorf("%s has %q twice; give it once", fieldsOption, key)
		case places[key] != nil:
			*places[key] = path
		case !isFeature || name == "":
			return Fields{}, option.Errorf("%s has no key %q%s; give text, score, id, ref, recording or feature.NAME",
				fieldsOption, key, suggest.Hint(key, slices.Sorted(maps.Keys(places))))
		case f.Features == nil:
			f.Features = map[string]string{name: path}
		default:
			f.Features[name] = path
		}
		seen[key] = true
	}
	return f, nil
}

func (f Fields) paths() []string {
	all := append([]string{f.Text, f.Score, f.ID, f.Ref, f.Recording}, slices.Sorted(maps.Values(f.Features))...)
	return slices.DeleteFunc(all, func(path string) bool { return path == "" })
}

func (f Fields) given() bool { return len(f.paths()) > 0 }

// A shape is a tool's way of writing a list as a JSON record, known by the key of its array of hypotheses.
// Each other field has paths parted by blanks, of which the first that the record has counts.
type shape struct{ key, text, score, id, ref string }

const usualIDs = "id utt_id uttid utterance_id"

func knownShapes() []shape {
	return []shape{
		{"hypotheses", "hypotheses.text hypotheses", "hypotheses.score scores score", usualIDs, "reference ref"},
		{"beams", "beams.*.0", "beams.*.1", idNames, "text"},            // NeMo's manifests
		{"input", "input", "score scores am_score", usualIDs, "output"}, // HyPoradise
	}
}

// completed returns f with what it leaves open filled in from a JSON record. Text stays empty if the shape is unknown.
func (f Fields) completed(record *node) Fields {
	known := shape{id: usualIDs}
	for _, s := range knownShapes() {
		if f.Text == "" && record.member(s.key).kind() == arrayKind {
			known, f.Text = s, cmp.Or(record.firstPath(s.text), s.key)
		}
	}
	if f.Text == "" && record.kind() == arrayKind && record.find("0")[0].value.kind() == stringKind &&
		record.find("1")[0].value.kind() != otherKind { // texts alone, and not a text and its score
		f.Text = "*"
	}
	f.Score, f.Ref = cmp.Or(f.Score, record.firstPath(known.score)), cmp.Or(f.Ref, record.firstPath(known.ref))
	f.ID = cmp.Or(f.ID, record.firstPath(known.id))
	f.Recording = cmp.Or(f.Recording, record.firstPath("recording recording_id"))
	return f
}
