package corpus

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// trainedOn returns a Normalizer whose trees have these tokenised sentences as leaves.
func trainedOn(style Style, sentences ...string) *Normalizer {
	var trees []*Tree
	for _, sentence := range sentences {
		tree := &Tree{Label: "S"}
		for word := range strings.FieldsSeq(sentence) {
			tree.Children = append(tree.Children, &Tree{Label: "T", Children: []*Tree{{Word: word}}})
		}
		trees = append(trees, tree)
	}
	return NewNormalizer(style, trees)
}

func assertWords(t *testing.T, n *Normalizer, tokenized bool, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		assert.Equal(t, want, joinWords(n.AppendTokens(nil, Sentence{Text: text}, tokenized)), text)
	}
}

func TestSpeechWords(t *testing.T) {
	assertWords(t, NewNormalizer(Speech, nil), true, map[string]string{
		"N n <unk> <UNK> The":              "N n <unk> <unk> the",
		"( ] -LRB- -rsb- -LCB- , `` ... —": "",
		`:) Rate(s) a[1] and\/or \*`:       ":-rrb- rate-lrb-s-rrb- a-lsb-1-rsb- and/or",
		"3.5 $ % § + ± ½ B12":              "N N N N N N N b12",
		"DON’T ΟΔΟΣ cafe\u0301":            "don't οδος café",
		" <s> a <s> b </s> ":               "a <s> b",
		"<s> </s>":                         "",
		"<s>a b</s>":                       "<s>a b</s>",
	})
}

func TestDefaultTokenising(t *testing.T) {
	assertWords(t, NewNormalizer(Speech, nil), false, map[string]string{
		"DON'T": "do n't", "don’t": "do n't", "do n't": "do n't", "DO N'T": "do n't",
		"I'M sure she'd've, can't, cannot, GONNA": "i 'm sure she 'd 've ca n't can not gon na",
		"the dogs' O'Brien's 'd' o'clock":         "the dogs o'brien 's d o'clock",
		"(<unk>), <unk>'s N, N. <noise>":          "<unk> <unk> 's N N <noise>",
		"$10,000.50 or 5% at 10:30 [1,2]":         "N N or N N at N N N",
		"well-known U.S. law--really...yes":       "well-known u.s. law really yes",
		"a\u00a0b\u3000c":                         "a b c",
	})
	assertWords(t, NewNormalizer(Verbatim, nil), false, map[string]string{
		`"Wait," (he said)).`:                     `" Wait , " -LRB- he said -RRB- -RRB- .`,
		"(http://a.example/b?c=1), me@b.example.": "-LRB- http://a.example/b?c=1 -RRB- , me@b.example .",
		"«Привет, мир!» 你好，世界。 नमस्ते दुनिया।": "« Привет , мир ! » 你好 ， 世界 。 नमस्ते दुनिया ।",
		`-lrb- :-RRB- 1\/2`: "-LRB- :-RRB- 1/2",
	})
}

func TestTokenisingFollowsTraining(t *testing.T) {
	n := trainedOn(Verbatim,
		"a well - known wild - type cell - line , long - term anti-rabbit anti-goat e-mail t- .",
		"Dr. No said `` no . '' and no . and no. 5 :-RRB- cannot",
		"l' homme et l' eau",
	)
	assertWords(t, n, false, map[string]string{
		"far-off anti-mouse E-mail t-cell": "far - off anti-mouse E-mail t - cell",
		"(Dr. Who), no. :)":                "-LRB- Dr. Who -RRB- , no . :-RRB-",
		`"It’s" “so,” cannot`:              "`` It 's '' `` so , '' cannot",
		"l'ami":                            "l' ami",
	})
	assertWords(t, trainedOn(Speech, "don't touch the dog's fig."), false, map[string]string{
		"Can't see the cat's fig. Or dog.": "can't see the cat's fig. or dog",
	})
}

func TestLearningFromText(t *testing.T) {
	for text, want := range map[string]string{
		"a well - known fact , yes .": "far - off , yes .",
		"a well - known fact, yes.":   "far-off , yes .",
	} {
		assertWords(t, NewTextNormalizer(Verbatim, []Sentence{{Text: text}}), false, map[string]string{"far-off, yes.": want})
	}
	for text, want := range map[string]string{
		"هنا، أين القطة؟": "هنا أين القطة", "यह घर है।": "यह घर है", "猫、犬 が 寝る。": "猫 犬 が 寝る", "«Он спит.»": "он спит",
	} {
		assertWords(t, NewTextNormalizer(Speech, []Sentence{{Text: text}}), false, map[string]string{text: want})
	}
}

func TestTokensKeepTheirSpelling(t *testing.T) {
	n := NewNormalizer(Speech, nil)
	assert.Equal(t, []Token{{"DO", "do", 0, 2}, {"N’T", "n't", 2, 7}, {"42", "N", 9, 11}},
		n.AppendTokens(nil, Sentence{Text: "DON’T, 42!"}, false))
	assert.Equal(t, "A , \u3000 b\u00a0c", joinWords(AppendFields(nil, Sentence{Text: "<s>\tA , \u3000 b\u00a0c </s>"})))
	assert.Equal(t, "Go !", joinWords(AppendFields(nil, Sentence{Tree: mustParse(t, "(S (-NONE- *) (VB Go) (. !))")})))
}

// typed returns the bytes of s that each token points to.
func typed(s Sentence, tokens []Token) (spans []string) {
	for _, token := range tokens {
		spans = append(spans, s.Text[token.Start:token.End])
	}
	return spans
}

func TestTypedWords(t *testing.T) {
	n, s := NewNormalizer(Speech, nil), Sentence{Text: "<s> “Don’t -- pay\u00a0$5.” </s>"}
	assert.Equal(t, []string{"“Don’t", "--", "pay", "$5.”"}, typed(s, n.TypedWords(s, false)))
	assert.Equal(t, []string{"“Don’t", "--", "pay\u00a0$5.”"}, typed(s, n.TypedWords(s, true)))
	assert.Equal(t, n.TypedWords(s, true), (*Normalizer)(nil).TypedWords(s, false))
	tree := Sentence{Text: "Go ! Now", Tree: mustParse(t, "(S (-NONE- *) (VB Go) (. !) (RB Now))")}
	assert.Equal(t, []string{"Go", "!", "Now"}, typed(tree, n.TypedWords(tree, false)))
	assert.Equal(t, []string{"Go", "Now"}, typed(tree, n.AppendTokens(nil, tree, false)))
}

func TestOffsetsPointIntoTheTextAsTyped(t *testing.T) {
	n := NewNormalizer(Verbatim, nil)
	s := Sentence{Text: " <s> \u200e(ﬁ\u00adne\u200b), I don &apos;t &quot;well @-@ known&quot; cafe\u00ad\u0301"}
	tokens := n.AppendTokens(nil, s, false)
	assert.Equal(t, `-LRB- fine -RRB- , I do n't " well-known " café`, joinWords(tokens))
	assert.Equal(t, []string{
		"(", "ﬁ\u00adne", ")", ",", "I", "do", "n &apos;t", "&quot;", "well @-@ known", "&quot;", "cafe\u00ad\u0301",
	}, typed(s, tokens))
	assert.Equal(t, "don &apos;t", typed(s, n.TypedWords(s, false))[2])
	assert.Equal(t, "& quot ;", joinWords(n.KeepingEscapes().AppendTokens(nil, Sentence{Text: "&quot;"}, false)))
}

func TestTypesetText(t *testing.T) {
	assertWords(t, trainedOn(Speech, "a_ b_ _c *d* *e*"), false, map[string]string{
		"_Don’t_ say—_so_, **bold** snake_case":             "do n't say so bold snake_case",
		"co\u00adop den\u200btist \u200ethe\u2060 ﬁn\x02al": "coop dentist the final",
		"well\u2010known don´t don`t donʼt":                 "well-known do n't do n't do n't",
		"می\u200cخواهم Ինչպե՞ս צה״ל ไป\u200bมา":             "می\u200cخواهم ինչպե՞ս צה״ל ไป มา",
	})
}

func TestVersion1KeepsItsTypography(t *testing.T) {
	version1 := make([]byte, 8) // the Speech style, four empty tables, three flags
	var n Normalizer
	require.NoError(t, n.UnmarshalBinary(version1))
	assertWords(t, &n, false, map[string]string{
		"co\u00adop den\u200btist ﬁn don´t Ինչպե՞ս": "co\u00adop den tist ﬁn don N t ինչպե ս",
	})
	again, err := n.MarshalBinary()
	require.NoError(t, err)
	assert.Equal(t, version1, again)
}

func TestNormalWordsAreNotAllocated(t *testing.T) {
	n, tokens := trainedOn(Speech, "a - b anti-x anti-y"), make([]Token, 0, 16)
	for _, tokenized := range []bool{true, false} {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			n.AppendTokens(tokens, Sentence{Text: "<s> the <unk> do n't N b12 anti-x café </s>"}, tokenized)
		}))
	}
}

func TestCleaningTrees(t *testing.T) {
	for raw, want := range map[string][2]string{
		"( (S (NN a)) (. .))": {"(ROOT (S (NN a)))", "(ROOT (S (NN a)) (. .))"},
		"(S-1 (NP-SBJ (-NONE- *)) (VP=2 (VP (VB Go) (ADVP|PRT (RP up)))))": {
			"(ROOT (S (VP (VB go) (ADVP (RP up)))))", "(ROOT (S (VP (VB Go) (ADVP (RP up)))))"},
		"(TOP ( (-LRB- [) (CD 7)) (ID a,1))": {"(ROOT (X (CD N)))", "(ROOT (X (-LRB- -LSB-) (CD 7)))"},
		"( (ROOT (NN a)))":                   {"(ROOT (NN a))", "(ROOT (NN a))"},
		"(ROOT a)":                           {"(ROOT (X a))", "(ROOT (X a))"},
		"(S1 (CODE x) (-DFL- E_S) (. .))":    {"()", "(ROOT (. .))"},
	} {
		tree := mustParse(t, raw)
		for _, style := range []Style{Speech, Verbatim} {
			n := NewNormalizer(style, nil)
			assert.Equal(t, want[style], n.Tree(tree).String())
			assert.Equal(t, want[style], n.Tree(n.Tree(tree)).String())
		}
		assert.Equal(t, raw, tree.String())
	}
}

func TestNormalizerRoundTrip(t *testing.T) {
	n := trainedOn(Verbatim, "a - b c - d e - f anti-x anti-y Dr. `` l' a l' b it's")
	data, err := n.MarshalBinary()
	require.NoError(t, err)
	var loaded Normalizer
	require.NoError(t, loaded.UnmarshalBinary(data))
	assert.Equal(t, *n, loaded)
	assert.Equal(t, Verbatim, loaded.Style())
	for size := range data {
		require.Error(t, loaded.UnmarshalBinary(data[:size]))
	}
}

func FuzzTokenize(f *testing.F) {
	for _, seed := range []string{"DON'T (Dr. <unk>'s) a-b, 1,000 :)", `n't'n't \/ “é” www.a.b/`, "\xff'\xe2\x80"} {
		f.Add(seed)
	}
	f.Fuzz(checkTokenising)
}

func checkTokenising(t *testing.T, text string) {
	verbatim := NewTextNormalizer(Verbatim, []Sentence{{Text: text}})
	var spelled, cleaned strings.Builder
	for _, field := range AppendFields(nil, Sentence{Text: text}) {
		cleaned.WriteString(cleanTypography.clean(field.Text).Text)
	}
	tokens := verbatim.KeepingEscapes().AppendTokens(nil, Sentence{Text: text}, false)
	words := verbatim.TypedWords(Sentence{Text: text}, false)
	for _, token := range verbatim.AppendTokens(nil, Sentence{Text: text}, false) {
		holds := func(word Token) bool { return word.Start < token.End && token.End <= word.End }
		require.True(t, token.Start < token.End && slices.ContainsFunc(words, holds), "each token ends in a typed word")
	}
	for _, token := range tokens {
		require.NotEmpty(t, token.Word)
		spelled.WriteString(token.Text)
	}
	require.Equal(t, strings.Join(strings.FieldsFunc(cleaned.String(), isWordBreak), ""), spelled.String(), "nothing is lost")
	for _, token := range NewNormalizer(Speech, nil).AppendTokens(nil, Sentence{Text: text}, false) {
		require.Equal(t, token.Word, speechWord(token.Word, classesOf(token.Word)), "idempotent")
	}
}

func TestTokenisingRandomText(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pieces := strings.Split("n|N|t|s|can|not|'|’|-|.|,|(|]|\\|/|*|\"|<|>|unk|1|000|@|www|://|-LRB-|é|\u0301|İ|Σ|\xff| |\u00a0|"+
		"\u00ad|\u200b|\u200d|`|ﬁ", "|")
	for range 5000 {
		text := ""
		for range random.IntN(10) {
			text += pieces[random.IntN(len(pieces))]
		}
		checkTokenising(t, text)
	}
}

func FuzzUnmarshal(f *testing.F) {
	rules, _ := trainedOn(Speech, "a - b Dr.").MarshalBinary()
	words, _ := NewVocabulary(map[string]int{"a": 1}, 0).MarshalBinary()
	f.Add(rules)
	f.Add(words)
	f.Fuzz(func(t *testing.T, data []byte) {
		if n := new(Normalizer); n.UnmarshalBinary(data) == nil {
			assert.NotEmpty(t, n.AppendTokens(nil, Sentence{Text: "Dr. a-b's"}, false))
		}
		if v := new(Vocabulary); v.UnmarshalBinary(data) == nil {
			assert.Equal(t, Unknown, v.Word(0))
		}
	})
}
