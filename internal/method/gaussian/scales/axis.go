package scales

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/target"
)

// axis is the coordinate of one scale: its logarithm if it is positive and
// not a logarithm already, and otherwise itself.
type axis struct {
	target.Param
	index       int
	logarithmic bool
	ends        [2]float64
	walled      [2]bool // The end is a wall, and not a bound of the parameter.
}

// isLogScale reports whether a parameter is itself a term of some log weight.
func (m Marginal) isLogScale(index int) bool {
	return slices.ContainsFunc(m.LogWeights, func(n *graph.Node) bool {
		_, terms := graph.Terms(n)
		return slices.ContainsFunc(terms, func(t graph.Term) bool { return t.Node.Op == graph.OpParam && t.Node.Index == index })
	})
}

func newAxis(p target.Param, index int, logScale bool) axis {
	a := axis{Param: p, index: index, logarithmic: p.Lower >= 0 && !logScale}
	if a.logarithmic {
		a.ends = [2]float64{max(math.Log(p.Lower), -logWall), min(math.Log(p.Upper), logWall)}
		a.walled = [2]bool{p.Lower < 1/Wall, p.Upper > Wall}
		return a
	}
	a.ends, a.walled = [2]float64{p.Lower, p.Upper}, [2]bool{p.Lower < -Wall, p.Upper > Wall}
	if a.walled[0] {
		a.ends[0] = min(p.Upper, 0) - logWall
	}
	if a.walled[1] {
		a.ends[1] = logWall
	}
	return a
}

// widenWalls moves out the walls of a scale that may be negative, until some
// weight has gone as far as it would at the wall of a standard deviation.
func (s *surveyor) widenWalls() {
	for i := range s.axes {
		for side, a := 0, &s.axes[i]; side < 2; side++ {
			for !a.logarithmic && a.walled[side] && math.Abs(a.ends[side]) < Wall {
				at := s.root().centre()
				at[i] = a.ends[side]
				if !s.enclose(at, at) || s.farthestWeight() >= 2*logWall*(1-1e-9) {
					break
				}
				a.ends[side] = min(max(2*a.ends[side], -Wall), Wall)
			}
		}
	}
}
