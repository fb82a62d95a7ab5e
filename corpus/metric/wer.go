package metric

// WordErrors are the edits that turn references into hypotheses.
type WordErrors struct {
	// Words counts the words of the references.
	Words                                int
	Substitutions, Deletions, Insertions int
}

// Add adds other to e.
func (e *WordErrors) Add(other WordErrors) {
	e.Words += other.Words
	e.Substitutions += other.Substitutions
	e.Deletions += other.Deletions
	e.Insertions += other.Insertions
}

// Errors is the number of edits.
func (e WordErrors) Errors() int { return e.Substitutions + e.Deletions + e.Insertions }

// WER is the number of edits for each hundred reference words, and 0 if there are no such words.
func (e WordErrors) WER() float64 { return percent(e.Errors(), e.Words) }

// CountErrors counts the edits of an alignment.
func CountErrors(edits []Edit) (e WordErrors) {
	for _, edit := range edits {
		e.Words += oneIf(edit.Kind != Insertion)
		e.Substitutions += oneIf(edit.Kind == Substitution)
		e.Deletions += oneIf(edit.Kind == Deletion)
		e.Insertions += oneIf(edit.Kind == Insertion)
	}
	return e
}
