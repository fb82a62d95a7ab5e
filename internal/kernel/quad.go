package kernel

// quadLanes is the number of lanes in a quad. It divides Lanes.
const quadLanes = 4

// A quad is part of a vector, for the plain loops. The compiler keeps a struct this small in registers, and no array.
type quad[T Float] struct{ a, b, c, d T }

func loadQuad[T Float](values []T, at int) quad[T] {
	v := values[at : at+quadLanes : at+quadLanes]
	return quad[T]{v[0], v[1], v[2], v[3]}
}

func (q quad[T]) store(values []T, at int) {
	v := values[at : at+quadLanes : at+quadLanes]
	v[0], v[1], v[2], v[3] = q.a, q.b, q.c, q.d
}

func repeated[T Float](x T) quad[T] { return quad[T]{x, x, x, x} }

func (q quad[T]) plus(r quad[T]) quad[T] { return quad[T]{q.a + r.a, q.b + r.b, q.c + r.c, q.d + r.d} }

func (q quad[T]) times(r quad[T]) quad[T] { return quad[T]{q.a * r.a, q.b * r.b, q.c * r.c, q.d * r.d} }

func (q quad[T]) max(r quad[T]) quad[T] {
	return quad[T]{max(q.a, r.a), max(q.b, r.b), max(q.c, r.c), max(q.d, r.d)}
}
