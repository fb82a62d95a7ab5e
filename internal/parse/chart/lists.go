package chart

// Helpers for slices. Loading a grammar is mostly allocation, so they allocate once.

import "slices"

func mapped[A, B any](from []A, convert func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = convert(a)
	}
	return to
}

// grouped returns n lists in one array. It calls each twice, to count the values and then to place them.
func grouped[T any](n int, each func(add func(list int32, value T))) [][]T {
	lengths, total := make([]int32, n), 0
	each(func(list int32, _ T) {
		lengths[list]++
		total++
	})
	lists, all := make([][]T, n), make([]T, total)
	for i, length := range lengths {
		lists[i], all = all[:0:length], all[length:]
	}
	each(func(list int32, value T) { lists[list] = append(lists[list], value) })
	return lists
}

func totalLength[T any](lists [][]T) (n int) {
	for _, list := range lists {
		n += len(list)
	}
	return n
}

// A subset is some numbers in increasing order. It lets a graph that touches few symbols be numbered from zero.
type subset []int32

// newSubset takes over members, which may repeat.
func newSubset(members []int32) subset {
	slices.Sort(members)
	return slices.Compact(members)
}

func (s subset) indexOf(member int32) int32 {
	i, _ := slices.BinarySearch(s, member)
	return int32(i)
}

func (s subset) at(indices []int32) []int32 {
	return mapped(indices, func(i int32) int32 { return s[i] })
}
