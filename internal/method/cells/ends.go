package cells

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/method/walls"
)

const (
	// tinyShare of the mass past a wall is no reason to move it.
	tinyShare = 1e-9
	// mostLost is the share of the mass that may lie past a wall that cannot move.
	mostLost = 1e-6
	// mostRounded is the same where the density is bounded, so that what is lost
	// is no more than rounding a draw to a float moves.
	mostRounded = 1e-3
	// farOut is a size from which a parameter is taken to be on its way to a wall.
	farOut = 1e10
	// lookWork bounds the search for mass past one wall.
	lookWork = 1e6
)

// tube returns a thin box in the core of a cell.
func tube(c *cell) box {
	const thinness = 1.0 / 512
	thin := c.core()
	for j, side := range thin {
		if thin[j] = side.At(side.Centre()); !side.Integer {
			thin[j].Hi = min(max(thin[j].Lo+side.Size()*thinness, math.Nextafter(thin[j].Lo, inf)), side.Hi)
		}
	}
	return thin
}

// profile encloses the mass in a tube as it moves toward a wall. The sides of
// the companions grow in proportion.
func (s *search) profile(w walls.Wall, thin box, companions []walls.Wall) walls.Profile {
	return func(x float64) interval.Interval {
		moved := thin
		for _, other := range companions {
			side, factor := &moved[other.Index], x/thin[w.Index].Lo
			side.Lo, side.Hi = side.Lo*factor, side.Hi*factor
			if r := other.Param.Range(); !r.Contains(side.Lo) || !r.Contains(side.Hi) {
				return interval.Whole()
			}
		}
		moved[w.Index] = walls.Side{Lo: x, Hi: x, Integer: true}
		return interval.Add(s.natural(&moved), interval.Point(moved.logVolume()))
	}
}

// companions returns the other walls toward which a tube lies far out, if it does so toward w.
func (s *search) companions(w walls.Wall, thin *box) []walls.Wall {
	out := func(w walls.Wall) bool {
		x := thin[w.Index].Lo
		return w.Far() && !w.Param.Integer && math.Abs(x) > farOut && (x > 0) == w.Upper
	}
	if !out(w) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.walls), func(other walls.Wall) bool { return other.Index == w.Index || !out(other) })
}

// improper returns an error if a tube from the cell to some wall has infinite mass.
func (s *search) improper(c *cell) error {
	thin := tube(c)
	for _, w := range s.walls {
		if s.diverges(w, thin) {
			return w.Improper()
		}
	}
	for _, w := range s.walls {
		if with := s.companions(w, &thin); len(with) > 0 && w.Diverges(s.profile(w, thin, with)) {
			return w.Improper(with...)
		}
	}
	return nil
}

func (s *search) diverges(w walls.Wall, thin box) bool {
	return w.Diverges(s.profile(w, thin, nil)) && (w.Far() || w.Bound == 0 || !s.boundedAt(w, thin))
}

// boundedAt reports whether the density in a tube is bounded between a wall and its finite bound.
func (s *search) boundedAt(w walls.Wall, thin box) bool {
	thin[w.Index].Lo, thin[w.Index].Hi = min(w.Last, w.Bound), max(w.Last, w.Bound)
	return s.natural(&thin).Hi < inf
}

// past estimates the share of the mass that lies past a wall, given the log of
// the whole, and says how much may. The error is for a target found to be improper.
func (s *search) past(w walls.Wall, whole float64) (share, allowed float64, err error) {
	var perFold logSum
	var most *cell
	highest := -inf
	for _, c := range s.cells() {
		mass := c.perFold(&w)
		if perFold.add(mass); mass > highest && c.drop < inf {
			most, highest = c, mass
		}
	}
	share = math.Exp(perFold.log() - whole)
	if !(share > tinyShare) || most == nil {
		return share, mostLost, nil
	}
	if err := s.improper(most); err != nil {
		return 0, 0, err
	}
	thin := tube(most)
	if !w.Far() && s.boundedAt(w, thin) {
		return share, mostRounded, nil
	}
	decay := w.Decay(s.profile(w, thin, nil))
	if with := s.companions(w, &thin); len(with) > 0 {
		decay = min(decay, w.Decay(s.profile(w, thin, with)))
	}
	return share / decay, mostLost, nil
}

// hidden reports whether a brief search finds mass past a wall that could move,
// given the log of the mass inside.
func (s *search) hidden(ctx context.Context, w walls.Wall, inside box, whole float64) bool {
	side, ok := w.Beyond()
	if !ok {
		return false
	}
	inside[w.Index] = side
	floor, budget := whole+math.Log(tinyShare), s.work+lookWork
	look, err := newSearch(s.bounder, s.target, inside, nil)
	look.floor = floor
	for steps := 0; err == nil && ctx.Err() == nil && len(look.open) > 0; steps++ {
		over := look.open[0].urgency < floor || s.work > budget
		if over || steps%16 == 0 {
			if found := look.totals().lower > floor; found || over {
				return found
			}
		}
		err = look.step()
	}
	return false
}
