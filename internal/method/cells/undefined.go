package cells

import (
	"context"
	"math"

	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/target"
)

// huntBoxes bounds the search for an undefined point. Rounding can make a whole
// region look doubtful, and cutting it up would never end.
const huntBoxes = 3000

// hunt looks for a point at which l is undefined or negative, whatever the mass
// there. It cuts, level by level, the boxes whose enclosure leaves that open.
func (b *bounder) hunt(ctx context.Context, t *target.Target, whole box, budget float64) error {
	if t.LogDensity.Range.Grade >= interval.Defined {
		return nil
	}
	type doubt struct {
		box  box
		next int // The side whose turn it is.
	}
	doubts := []doubt{{box: whole}}
	for looked := 0; len(doubts) > 0 && looked < huntBoxes && b.work < budget && ctx.Err() == nil; looked++ {
		d := doubts[0]
		doubts = doubts[1:]
		grade := b.natural(&d.box).Grade
		if grade >= interval.Defined {
			continue
		}
		// A single undefined point, as in sin(x)/x, has no mass and is let pass.
		x, speck := b.witness(d.box), d.box
		for j := range x {
			if speck[j] = speck[j].At(x[j]); !speck[j].Integer {
				speck[j].Hi = math.Nextafter(x[j], d.box[j].Hi)
			}
		}
		if grade == interval.Undefined || !speck.onEdge(&d.box) && b.natural(&speck).Grade == interval.Undefined {
			return t.Undefined(x)
		}
		for turn := range b.dim {
			if j := (d.next + turn) % b.dim; d.box[j].Cuttable() {
				left, right := d.box, d.box
				left[j], right[j] = d.box[j].Halves()
				doubts = append(doubts, doubt{left, j + 1}, doubt{right, j + 1})
				break
			}
		}
	}
	return ctx.Err()
}

// onEdge reports whether a real side has shrunk to an end of that of another box.
func (b *box) onEdge(of *box) bool {
	for j, side := range b {
		if !side.Integer && side.Lo == of[j].Hi {
			return true
		}
	}
	return false
}

// witness returns a point of the box that reads well in a message: one of
// moderate size, and away from the special value 0.
func (b *bounder) witness(in box) []float64 {
	x := make([]float64, b.dim)
	for j, side := range in[:b.dim] {
		for side.Cuttable() && (side.Wide() || side.Size() > 2 && side.Lo <= 0 && side.Hi >= 0) {
			left, right := side.Halves()
			if side = right; left.Hi >= 1 || left.Hi > -1 && left.Hi < 0 {
				side = left
			}
		}
		x[j] = side.Centre()
	}
	return x
}
