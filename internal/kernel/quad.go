package kernel

// quadLanes is the number of lanes in a quad. It divides Lanes.
const quadLanes = 4

// A quad is part of a vector, for the plain loops. The compiler keeps a struct this small in registers, and no array.
type quad struct{ a, b, c, d float64 }

func loadQuad(values []float64, at int) quad {
	v := values[at : at+quadLanes : at+quadLanes]
	return quad{v[0], v[1], v[2], v[3]}
}

func (q quad) store(values []float64, at int) {
	v := values[at : at+quadLanes : at+quadLanes]
	v[0], v[1], v[2], v[3] = q.a, q.b, q.c, q.d
}

func repeated(x float64) quad { return quad{x, x, x, x} }

func (q quad) plus(r quad) quad { return quad{q.a + r.a, q.b + r.b, q.c + r.c, q.d + r.d} }

func (q quad) times(r quad) quad { return quad{q.a * r.a, q.b * r.b, q.c * r.c, q.d * r.d} }

func (q quad) max(r quad) quad {
	return quad{max(q.a, r.a), max(q.b, r.b), max(q.c, r.c), max(q.d, r.d)}
}
