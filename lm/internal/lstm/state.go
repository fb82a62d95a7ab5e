package lstm

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// State is what the network makes of a prefix. It never changes.
type State struct {
	// Output sums up the prefix, in Width values.
	Output []float32

	memory      []float32
	classScores []float32
	// sources are the words that can be copied, newest first.
	sources []*source
	// attention has the share of the vocabulary, and then that of each source.
	attention []float32
}

// A source is a word of the prefix, with its key. It holds no State, so a long sentence's early states can be freed.
type source struct {
	word int32
	key  []float32
}

// A Reader computes states and probabilities. It holds scratch memory, so each goroutine needs its own.
type Reader struct {
	pass
	*outputLayer
	queries     dense.Matrix
	rows        map[[2]int32]int32 // by parent and word
	classScores dense.Matrix
	scratch     []float32
}

// NewReader returns a Reader of n.
func (n *Network) NewReader() *Reader { return n.NewReaderOn(n.loops.NewMultiplier(dense.BFloat16)) }

// NewReaderOn returns a Reader that computes with m, and so at its precision.
func (n *Network) NewReaderOn(m *dense.Multiplier) *Reader {
	return &Reader{pass: newPass(&n.stack, nn.Team{m}), outputLayer: &n.outputLayer, rows: map[[2]int32]int32{}}
}

// Extend returns the state after one more word.
func (r *Reader) Extend(from *State, word int32) *State { return r.Read(from, [][]int32{{word}})[0][1] }

// Read returns, for each sentence, from and then the state after each of its words.
// A prefix that sentences share is read once.
func (r *Reader) Read(from *State, sentences [][]int32) [][]*State {
	paths := r.setPrefixes(sentences)
	states := r.states(from)
	results := make([][]*State, len(sentences))
	for i, path := range paths {
		results[i] = append(make([]*State, 0, 1+len(path)), from)
		for _, row := range path {
			results[i] = append(results[i], states[row])
		}
	}
	return results
}

// Outputs calls visit with the Output of each state that Read would return, in order. It computes no more.
func (r *Reader) Outputs(start *State, sentences [][]int32, visit func(output []float32)) {
	paths := r.setPrefixes(sentences)
	r.memory = start.memory
	r.forward()
	for _, path := range paths {
		visit(start.Output)
		for _, row := range path {
			visit(r.outputs.Row(int(row)))
		}
	}
}

// setPrefixes makes the batch of the sentences' distinct prefixes, and returns each sentence's rows.
func (r *Reader) setPrefixes(sentences [][]int32) [][]int32 {
	r.reset()
	clear(r.rows)
	paths := make([][]int32, len(sentences))
	for level := 0; ; level++ {
		for i, words := range sentences {
			if level >= len(words) {
				continue
			}
			parent := int32(noParent)
			if level > 0 {
				parent = paths[i][level-1]
			}
			row, seen := r.rows[[2]int32{parent, words[level]}]
			if !seen {
				row = int32(len(r.parents))
				r.rows[[2]int32{parent, words[level]}] = row
				r.add(words[level], parent)
			}
			paths[i] = append(paths[i], row)
		}
		if len(r.parents) == r.levels[level] {
			return paths
		}
		r.endLevel()
	}
}

// states runs the batch after from, and returns each row's state.
func (r *Reader) states(from *State) []*State {
	r.memory = from.memory
	r.forward()
	r.team.Product(&r.queries, r.outputs, &r.query)
	r.classScores.Resize(r.outputs.Rows, r.output.Cols)
	for row := range r.outputs.Rows {
		copy(r.classScores.Row(row), r.classBiases)
	}
	r.team.AddProduct(r.classScores, r.outputs, &r.output)
	states := make([]*State, r.outputs.Rows)
	for row, parent := range r.parents {
		if parent == noParent {
			states[row] = r.newState(row, from)
		} else {
			states[row] = r.newState(row, states[parent])
		}
	}
	return states
}

func (r *Reader) newState(row int, parent *State) *State {
	s := &State{
		Output: slices.Clone(r.outputs.Row(row)), memory: make([]float32, 0, len(parent.memory)),
		classScores: slices.Clone(r.classScores.Row(row)[:r.Classes.Len()]),
	}
	for _, a := range r.activations {
		s.memory = append(append(s.memory, a.outputs.Row(row)...), a.cells.Row(row)...)
	}
	if word := r.words[row]; word != r.End() && r.Window > 0 {
		older := parent.sources[:min(len(parent.sources), r.Window-1)]
		s.sources = append(append(make([]*source, 0, 1+len(older)), &source{word, slices.Clone(r.keys.Row(row))}), older...)
	}
	s.attention = make([]float32, 1+len(s.sources))
	r.loops.Dots(s.attention[:1], r.sentinel, r.queries.Row(row))
	s.attention[0] += r.sentinelBias
	for i, source := range s.sources {
		r.loops.Dots(s.attention[1+i:][:1], source.key, r.queries.Row(row))
	}
	nn.Softmax(r.loops, s.attention)
	return s
}
