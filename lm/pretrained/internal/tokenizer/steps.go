package tokenizer

// Reading the normaliser, pre-tokenizer and post-processor of tokenizer.json.

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// A stepFile has the settings of every step that is implemented.
type stepFile struct {
	Type string `json:"type"`

	Normalizers   []stepFile `json:"normalizers"` // Sequence
	PreTokenizers []stepFile `json:"pretokenizers"`
	Processors    []stepFile `json:"processors"`

	Prepend string `json:"prepend"` // Prepend

	Pattern struct { // Replace and Split
		String string `json:"String"`
		Regex  string `json:"Regex"`
	} `json:"pattern"`
	Content  string `json:"content"`
	Behavior string `json:"behavior"`
	Invert   bool   `json:"invert"`

	IndividualDigits bool `json:"individual_digits"` // Digits

	AddPrefixSpace *bool  `json:"add_prefix_space"` // ByteLevel and Metaspace
	UseRegex       *bool  `json:"use_regex"`
	TrimOffsets    bool   `json:"trim_offsets"`
	Replacement    string `json:"replacement"`
	StrRep         string `json:"str_rep"`
	PrependScheme  string `json:"prepend_scheme"`
	Split          *bool  `json:"split"`

	Single []struct { // TemplateProcessing
		SpecialToken struct {
			ID string `json:"id"`
		} `json:"SpecialToken"`
	} `json:"single"`
	Pair          jsontext.Value `json:"pair"`
	SpecialTokens map[string]struct {
		IDs []int32 `json:"ids"`
	} `json:"special_tokens"`

	Others otherSettings `json:",embed"`
}

type otherSettings map[string]jsontext.Value

// refuse names the first of the settings, if there are any.
func (o otherSettings) refuse(owner string) error {
	if len(o) == 0 {
		return nil
	}
	return unsupported("%s's setting %q", owner, slices.Min(slices.Collect(maps.Keys(o))))
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf(format+" is not supported; use a model of the GPT-2, GPT-NeoX, Llama or Qwen family", args...)
}

// on reads a setting that is true unless the file says otherwise.
func on(setting *bool) bool { return setting == nil || *setting }

// each visits a step, or the steps of a sequence. Its own error, which names the type, comes before that of a setting.
func (s *stepFile) each(visit func(*stepFile) error) error {
	if s == nil {
		return nil
	}
	if s.Type != "Sequence" {
		return cmp.Or(visit(s), s.Others.refuse(s.Type))
	}
	for _, inner := range slices.Concat(s.Normalizers, s.PreTokenizers, s.Processors) {
		if err := inner.each(visit); err != nil {
			return err
		}
	}
	return s.Others.refuse(s.Type)
}

// A builder gathers the parts of a Tokenizer.
type builder struct {
	*Tokenizer
	normalisers   []rewriter
	preTokenizers []step
}

func (b *builder) addNormaliser(s *stepFile) error {
	switch s.Type {
	case "NFC":
		b.normalisers = append(b.normalisers, nfc)
	case "Prepend":
		if s.Prepend != metaspace {
			return unsupported("the normaliser Prepend with %q", s.Prepend)
		}
		b.normalisers = append(b.normalisers, prepend(metaspace, func(string, place) bool { return true }))
	case "Replace":
		if s.Pattern.String != " " || s.Content != metaspace {
			return unsupported("the normaliser Replace of %q by %q", s.Pattern.String+s.Pattern.Regex, s.Content)
		}
		b.normalisers, b.metaspace = append(b.normalisers, replaceBlanks), true
	default:
		return unsupported("the normaliser %q", s.Type)
	}
	return nil
}

func (b *builder) addPreTokenizer(s *stepFile) error {
	if b.byteLevel {
		return unsupported("the pre-tokenizer %q after ByteLevel", s.Type)
	}
	add := func(s step) { b.preTokenizers = append(b.preTokenizers, s) }
	switch s.Type {
	case "ByteLevel":
		b.byteLevel = true
		if on(s.AddPrefixSpace) {
			add(prepend(" ", func(text string, _ place) bool { return text[0] != ' ' }).step)
		}
		if on(s.UseRegex) {
			add(cutter(cutGPT2).step)
		}
	case "Digits":
		add(cutDigits(s.IndividualDigits).step)
	case "Split":
		cut := cutterOf(s.Pattern.Regex)
		if cut == nil {
			return unsupported("the pre-tokenizer Split with the pattern `%s`", s.Pattern.String+s.Pattern.Regex)
		}
		// The patterns match every character, so to remove what they do not match is to isolate what they do.
		if s.Behavior != "Isolated" && (s.Behavior != "Removed" || !s.Invert) {
			return unsupported("the pre-tokenizer Split with the behavior %q", s.Behavior)
		}
		add(cut.step)
	case "Metaspace":
		if s.Replacement != metaspace {
			return unsupported("the pre-tokenizer Metaspace with the replacement %q", s.Replacement)
		}
		b.metaspace = true
		add(rewriter(replaceBlanks).step)
		scheme := cmp.Or(s.PrependScheme, "always")
		if scheme != "always" && scheme != "first" && scheme != "never" {
			return unsupported("the pre-tokenizer Metaspace with the prepend_scheme %q", scheme)
		}
		if scheme != "never" && on(s.AddPrefixSpace) {
			add(prepend(metaspace, func(text string, where place) bool {
				return (where == opening || scheme == "always") && !strings.HasPrefix(text, metaspace)
			}).step)
		}
		if on(s.Split) {
			add(cutter(cutMetaspace).step)
		}
	default:
		return unsupported("the pre-tokenizer %q", s.Type)
	}
	return nil
}

// addPostProcessor finds the start token.
func (b *builder) addPostProcessor(s *stepFile) error {
	switch s.Type {
	case "ByteLevel":
	case "TemplateProcessing":
		if len(s.Single) == 0 || s.Single[0].SpecialToken.ID == "" {
			return nil
		}
		ids := s.SpecialTokens[s.Single[0].SpecialToken.ID].IDs
		if len(ids) > 1 || b.start != none || len(s.Single) > 1 && s.Single[1].SpecialToken.ID != "" {
			return unsupported("a post-processor that puts several tokens first")
		}
		if len(ids) == 0 || b.Text(ids[0]) == "" {
			return errors.New("the post-processor's first token is not in the vocabulary" + remedy)
		}
		b.start = ids[0]
	default:
		return unsupported("the post-processor %q", s.Type)
	}
	return nil
}
