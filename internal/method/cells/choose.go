package cells

// choose returns the side of a cell to cut, or −1 if none can be.
func (b *bounder) choose(c *cell) int {
	var storage [maxDim]int
	sides := storage[:0]
	for j := range b.dim {
		if c.box[j].Cuttable() {
			sides = append(sides, j)
		}
	}
	switch len(sides) {
	case 0:
		return -1
	case 1:
		return sides[0]
	}
	var score [maxDim]float64
	for _, j := range sides {
		score[j] = float64(c.blame[j])
	}
	if j, ok := highest(c, sides, &score, 0.01); ok {
		return j
	}
	var narrowing [maxDim]float64
	for _, j := range sides {
		pinched := c.box
		pinched[j] = pinched[j].At(pinched[j].Centre())
		v := b.natural(&pinched)
		score[j] = c.natural.Hi - v.Hi
		narrowing[j] = v.Lo - c.natural.Lo
	}
	if j, ok := highest(c, sides, &score, 0.1); ok {
		return j
	}
	j, _ := highest(c, sides, &narrowing, 0.1)
	return j
}

// highest returns the side of the highest score, and whether that reaches least.
// Ties, and scores that do not, go to the side that has waited longest.
func highest(c *cell, sides []int, score *[maxDim]float64, least float64) (int, bool) {
	best, most := -1, 0.0
	for _, j := range sides {
		s := score[j]
		if !(s >= least) {
			s = 0
		}
		if best < 0 || s > most || s == most && c.idle[j] > c.idle[best] {
			best, most = j, s
		}
	}
	return best, most > 0
}
