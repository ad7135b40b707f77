package graph

import (
	"math"
	"math/bits"
)

// Key is a 128-bit hash of a node's structure. hash/maphash is not used
// because it is seeded at random, and runs must be reproducible.
type Key [2]uint64

func newKey(op Op) Key { return Key{0x243f6a8885a308d3, 0x13198a2e03707344}.word(uint64(op)) }

func (k Key) word(w uint64) Key {
	hi, lo := bits.Mul64(k[0]^w, 0x9e3779b97f4a7c15)
	hi2, lo2 := bits.Mul64(k[1]+bits.RotateLeft64(w, 29), 0xd1342543de82ef95)
	return Key{(hi ^ lo) + k[1], (hi2 ^ lo2) + bits.RotateLeft64(k[0], 31)}
}

func (k Key) float(x float64) Key { return k.word(math.Float64bits(x)) }

func (k Key) floats(values []float64) Key {
	for _, x := range values {
		k = k.float(x)
	}
	return k.word(uint64(len(values)))
}
