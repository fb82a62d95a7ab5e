package corpus

// OnOpening does nothing, and is here until its caller has gone: a Reader checks its own input.
func (r *Reader) OnOpening(int, func([]Sentence)) {}
