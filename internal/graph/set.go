package graph

import (
	"math/bits"
	"slices"
)

// Set is an immutable set of parameter indices. The zero value is empty.
type Set struct{ words []uint64 }

// SetOf returns the set of the given indices.
func SetOf(indices ...int) Set {
	if len(indices) == 0 {
		return Set{}
	}
	words := make([]uint64, slices.Max(indices)/64+1)
	for _, i := range indices {
		words[i/64] |= 1 << (i % 64)
	}
	return Set{words}
}

// Has reports whether index is in s.
func (s Set) Has(index int) bool {
	return index/64 < len(s.words) && s.words[index/64]&(1<<(index%64)) != 0
}

// Empty reports whether s has no members.
func (s Set) Empty() bool { return len(s.words) == 0 }

// Meets reports whether s and t share a member.
func (s Set) Meets(t Set) bool {
	for i := range min(len(s.words), len(t.words)) {
		if s.words[i]&t.words[i] != 0 {
			return true
		}
	}
	return false
}

// Within reports whether every member of s is in t.
func (s Set) Within(t Set) bool {
	if len(s.words) > len(t.words) {
		return false
	}
	for i, w := range s.words {
		if w&^t.words[i] != 0 {
			return false
		}
	}
	return true
}

// Union returns the members of either set.
func (s Set) Union(t Set) Set {
	switch {
	case t.Within(s):
		return s
	case s.Within(t):
		return t
	case len(s.words) < len(t.words):
		s, t = t, s
	}
	words := slices.Clone(s.words)
	for i, w := range t.words {
		words[i] |= w
	}
	return Set{words}
}

// List returns the members in increasing order.
func (s Set) List() []int {
	var list []int
	for i, w := range s.words {
		for ; w != 0; w &= w - 1 {
			list = append(list, 64*i+bits.TrailingZeros64(w))
		}
	}
	return list
}
