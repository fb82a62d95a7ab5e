package metric

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func compareTexts(reference, hypothesis string, opts LatticeOptions) WordErrors {
	return CountErrors(Align(NewLattice(reference, opts), NewLattice(hypothesis, opts)))
}

func TestAlternationsAndOptionalWords(t *testing.T) {
	for _, c := range []struct {
		reference, hypothesis string
		optional              bool
		want                  WordErrors
	}{
		{"it is { ok / okay } now", "it is okay now", false, WordErrors{Words: 4}},
		{"it is { ok / @ } now", "it is now", false, WordErrors{Words: 3}},
		{"it is { ok / @ } now", "it is not now", false, WordErrors{Words: 3, Insertions: 1}},
		{"{all {right/rite} / alright} then", "all rite { than / then }", false, WordErrors{Words: 3}},
		{"{a} b / c @ { d", "{a} b / c @ { d", false, WordErrors{Words: 7}},
		{"a (uh) th- b", "a the b", false, WordErrors{Words: 4, Substitutions: 1, Deletions: 1}},
		{"a (uh) th- b", "a the b", true, WordErrors{Words: 4}},
	} {
		assert.Equal(t, c.want, compareTexts(c.reference, c.hypothesis, LatticeOptions{Optional: c.optional}), c)
	}
}

func TestAlign(t *testing.T) {
	edits := Align(NewLattice("a b { c / @ } d e", LatticeOptions{}), NewLattice("b x e f", LatticeOptions{}))
	assert.Equal(t, []Edit{
		{Deletion, "a", ""}, {Correct, "b", "b"}, {Substitution, "d", "x"}, {Correct, "e", "e"}, {Insertion, "", "f"},
	}, edits)
}

// alignWhole is Align with every cell of the table filled and kept.
func alignWhole(reference, hypothesis Lattice) (edits []Edit) {
	a := aligner{reference: reference.arcs, hypothesis: hypothesis.arcs, rows: make([]row, len(reference.arcs))}
	for r := range a.rows {
		a.rows[r].costs = make([]float32, len(a.hypothesis))
		for h := oneIf(r == 0); h < len(a.hypothesis); h++ {
			a.rows[r].costs[h] = a.bestStep(r, h).cost
		}
	}
	for at := a.cheapest(reference.last, hypothesis.last); at.r > 0 || at.h > 0; {
		from := a.bestStep(at.r, at.h)
		if edit := a.edit(from, at); edit.Reference+edit.Hypothesis != "" {
			edits = append(edits, edit)
		}
		at = from
	}
	slices.Reverse(edits)
	return edits
}

func TestTheBandAndTheBlocksChangeNoAlignment(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 6 {
		var reference, hypothesis []string
		for n := range 300 {
			phrase := randomTranscript(random, 7, i%2)
			if reference = append(reference, phrase); random.IntN(2+3*i) == 0 {
				phrase = randomTranscript(random, 7, i%2)
			}
			if i%3 != 2 || n < 100 || n > 250 { // a long deletion crosses a block
				hypothesis = append(hypothesis, phrase)
			}
		}
		opts := LatticeOptions{Optional: i > 2}
		r, h := NewLattice(strings.Join(reference, " "), opts), NewLattice(strings.Join(hypothesis, " "), opts)
		require.Greater(t, len(r.arcs), 2*blockRows)
		require.Equal(t, alignWhole(r, h), Align(r, h), i)
		require.Equal(t, alignWhole(h, r), Align(h, r), i)
	}
}

// The whole table would have 40 billion cells.
func TestALongTextWithFewErrorsIsQuick(t *testing.T) {
	reference := strings.Repeat("a b c d e f g h i j ", 20_000)
	hypothesis := strings.Repeat("x "+strings.Repeat("a b c d e f g h i j ", 2000), 10)
	assert.Equal(t, WordErrors{Words: 200_000, Insertions: 10}, compareTexts(reference, hypothesis, LatticeOptions{}))
}

// randomTranscript has alternations down to the given depth.
func randomTranscript(random *rand.Rand, length, depth int) string {
	words := make([]string, 1+random.IntN(length))
	for i := range words {
		words[i] = []string{"a", "b", "c", "ab", "(a)", "a-", "-b"}[random.IntN(7)]
		if depth > 0 && random.IntN(4) == 0 {
			alternatives := []string{randomTranscript(random, 3, depth-1), randomTranscript(random, 3, depth-1), "@"}
			random.Shuffle(3, func(i, j int) { alternatives[i], alternatives[j] = alternatives[j], alternatives[i] })
			words[i] = "{ " + strings.Join(alternatives[:2+random.IntN(2)], " / ") + " }"
		}
	}
	return strings.Join(words, " ")
}

func TestEachUtteranceHasTheErrorsThatScliteCounts(t *testing.T) {
	sctk := testenv.Tool(t, "sctk")
	const count = 1000
	random := rand.New(rand.NewPCG(1, 2))
	var references, hypotheses []string
	var gold, test string
	for i := range count {
		references, hypotheses = append(references, randomTranscript(random, 7, i%3)), append(hypotheses,
			randomTranscript(random, 7, i%2))
		gold += fmt.Sprintf("%s (s_%04d)\n", references[i], i)
		test += fmt.Sprintf("%s (s_%04d)\n", hypotheses[i], i)
	}
	args := []string{
		"sclite", "-r", testenv.File(t, "r", gold), "-h", testenv.File(t, "h", test), "-i", "spu_id", "-o", "pralign", "stdout",
	}
	for optional, flags := range map[bool][]string{false: nil, true: {"-D", "-F"}} {
		out, err := exec.CommandContext(t.Context(), sctk, append(args, flags...)...).Output()
		require.NoError(t, err)
		scores := regexp.MustCompile(`Scores: \(#C #S #D #I\) (.*)`).FindAllStringSubmatch(string(out), -1)
		require.Len(t, scores, count)
		for i, score := range scores {
			e := compareTexts(references[i], hypotheses[i], LatticeOptions{Optional: optional})
			got := fmt.Sprint(e.Words-e.Substitutions-e.Deletions, e.Substitutions, e.Deletions, e.Insertions)
			assert.Equal(t, score[1], got, "%s against %s, %v", references[i], hypotheses[i], flags)
		}
	}
}

func FuzzLattices(f *testing.F) {
	f.Add("a { b / { c / @ } (d) } e-", "{/} a ef")
	f.Fuzz(func(t *testing.T, reference, hypothesis string) {
		opts := LatticeOptions{Optional: len(reference)%2 == 0}
		require.Zero(t, compareTexts(reference, reference, opts).Errors())
		r, h := NewLattice(reference, opts), NewLattice(hypothesis, opts)
		require.True(t, slices.Equal(alignWhole(r, h), Align(r, h)))
	})
}
