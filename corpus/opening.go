package corpus

// OnOpening makes Next call visit once for each file that has sentences, with the first n of them, or all if
// it has fewer. That lets a program check the start of a pipe, which it cannot read twice. Call it before Next.
func (r *Reader) OnOpening(n int, visit func([]Sentence)) {
	if r != nil && visit != nil {
		r.opening = opening{size: n, visit: visit}
	}
}

// An opening gathers the first sentences of the current file.
type opening struct {
	size      int
	visit     func([]Sentence)
	sentences []Sentence
}

func (o *opening) add(sentence Sentence) {
	if len(o.sentences) >= o.size {
		return
	}
	o.sentences = append(o.sentences, sentence)
	if len(o.sentences) == o.size {
		o.visit(o.sentences)
	}
}

func (o *opening) endFile() {
	if len(o.sentences) > 0 && len(o.sentences) < o.size {
		o.visit(o.sentences)
	}
	o.sentences = nil
}
