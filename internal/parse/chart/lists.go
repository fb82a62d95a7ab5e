package chart

// Helpers for slices. Loading a grammar is mostly allocation, so they allocate once.

func mapped[A, B any](from []A, convert func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = convert(a)
	}
	return to
}

func totalLength[T any](lists [][]T) (n int) {
	for _, list := range lists {
		n += len(list)
	}
	return n
}
