package transformer

import "slices"

// A tree has a row for each distinct prefix of some sequences. Its root is the start token, at depth 0, which has no row.
type tree struct {
	ids, depths []int32 // by row
	// chains are runs of rows in which each is the child of the one before. They are in depth-first order.
	chains []chain
	// height is one more than the greatest depth.
	height int
	// targets are in no order.
	targets []target
	// path has the row at each depth of the latest sequence, and latest the pieces of those rows.
	path, latest []int32
}

type chain struct{ from, to int }

const rootRow = -1

// A target is a piece whose probability after a row is wanted.
type target struct {
	row, id int32
	logProb *float64
	// result is nil for a rival.
	result *Prediction
}

// A window is a run of a sequence that the model can take whole. Its last pieces are scored, one for each result.
type window struct {
	ids     []int32
	results []Prediction
}

// appendWindows cuts a sequence. Each window after the first is half context, so every piece is scored once, and after plenty.
func appendWindows(windows []window, ids []int32, results []Prediction, size int) []window {
	for scored := len(ids) - len(results); scored < len(ids); {
		first := 0
		if scored >= size {
			first = scored - size/2
		}
		count := min(first+size, len(ids)) - scored
		windows, results = append(windows, window{ids[first : scored+count], results[:count]}), results[count:]
		scored += count
	}
	return windows
}

func (t *tree) reset() {
	*t = tree{
		ids: t.ids[:0], depths: t.depths[:0], chains: t.chains[:0], height: 1, targets: t.targets[:0],
		path: append(t.path[:0], rootRow),
	}
}

// shared counts the rows that w has in common with the window added before.
func (t *tree) shared(w window) (count int) {
	for count < min(len(w.ids)-1, len(t.latest)) && w.ids[count] == t.latest[count] {
		count++
	}
	return count
}

// add shares rows with the window added before, so windows should come sorted.
func (t *tree) add(w window) {
	inputs, shared := w.ids[:len(w.ids)-1], t.shared(w)
	if shared < len(inputs) {
		t.chains = append(t.chains, chain{len(t.ids), len(t.ids) + len(inputs) - shared})
		t.path, t.latest, t.height = t.path[:shared+1], inputs, max(t.height, len(w.ids))
		for _, id := range inputs[shared:] {
			t.depths, t.path, t.ids = append(t.depths, int32(len(t.path))), append(t.path, int32(len(t.ids))), append(t.ids, id)
		}
	}
	first := len(w.ids) - len(w.results)
	for i := range w.results {
		row, result := t.path[first+i], &w.results[i]
		t.targets = append(t.targets, target{row, w.ids[first+i], &result.LogProb, result})
		result.RivalLogProbs = make([]float64, len(result.Rivals))
		for k, id := range result.Rivals {
			t.targets = append(t.targets, target{row, id, &result.RivalLogProbs[k], nil})
		}
	}
}

func sortWindows(windows []window) {
	slices.SortFunc(windows, func(a, b window) int { return slices.Compare(a.ids, b.ids) })
}
