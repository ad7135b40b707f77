// Package scales proves an envelope for the marginal density of the scales s in
// exp(Free(s) − ½ Σ wₖ(s)·Qₖ(β)), by cutting them into cells. On each cell the
// log marginal lies between two planes.
package scales

import (
	"math"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
	"github.com/postsample/postsample/internal/target"
)

const (
	// Most is the most scales: the cells needed grow about eightfold with each.
	Most = 5
	// Wall is the largest scale that is covered, and one over it the smallest.
	Wall = 1e100
)

var logWall = math.Log(Wall)

// Marginal is the density to be bounded.
type Marginal struct {
	Params []target.Param
	Scales []int // Positions among the parameters.
	// Free leaves out the blocks' least values, as the System's results do.
	Free       *graph.Node
	LogWeights []*graph.Node
	System     *lsq.System
}

// point has one coordinate for each axis.
type point [Most]float64

// axis is the coordinate of one scale: its logarithm if it is positive, and otherwise itself.
type axis struct {
	target.Param
	index       int
	logarithmic bool
	ends        [2]float64
	walled      [2]bool // The end is a wall, and not a bound of the parameter.
}

// linear is a constant plus multiples of features.
type linear struct {
	constant float64
	features []int
	slopes   []float64
}

// exponential is weight·exp(exponent).
type exponential struct {
	weight   float64
	exponent linear
}

// surveyor bounds the log marginal in the axes' coordinates. It sees Free and
// the log weights as made of features, which are the coordinates themselves and
// whatever else cannot be taken apart. Like terms then cancel before anything
// is enclosed.
type surveyor struct {
	axes       []axis
	free       linear
	powers     []exponential
	logWeights []linear

	position       map[graph.Key]int
	features       []*graph.Node
	values, slopes *enclose.Machine // Of the features after the coordinates.
	tangents       *lsq.Surveyor
	cutCost        float64 // Of cutting one cell in two, in nanoseconds.

	box, atCentre, onCell []interval.Interval
	enclosures            []enclosure
	sum                   sum
}

func newSurveyor(m Marginal) (*surveyor, error) {
	if len(m.Scales) > Most {
		return nil, fault.New(fault.Unsuited, "a proof covers at most %d scales, and there are %d", Most, len(m.Scales))
	}
	s := &surveyor{position: map[graph.Key]int{}, tangents: m.System.NewSurveyor(), box: make([]interval.Interval, len(m.Params))}
	free := []*graph.Node{m.Free}
	for _, i := range m.Scales {
		a, coordinate := newAxis(m.Params[i], i), m.Params[i].Node(i)
		if a.Integer || !(a.ends[0] < a.ends[1]) {
			return nil, fault.New(fault.Unsuited, "%s is not a real scale between the walls", a.Name)
		}
		if a.logarithmic {
			coordinate = graph.Log(coordinate)
			free = append(free, coordinate) // The Jacobian.
		}
		s.axes = append(s.axes, a)
		s.feature(coordinate)
	}
	constant, terms := graph.Terms(graph.Total(free...))
	var plain []graph.Term
	for _, term := range terms {
		if term.Node.Op != graph.OpExp {
			plain = append(plain, term)
		} else if term.Weight != 0 {
			s.powers = append(s.powers, exponential{term.Weight, s.linear(graph.Terms(term.Node.Args[0]))})
		}
	}
	s.free = s.linear(constant, plain)
	for _, n := range m.LogWeights {
		s.logWeights = append(s.logWeights, s.linear(graph.Terms(n)))
	}
	s.compile()
	s.widenWalls()
	return s, nil
}

func newAxis(p target.Param, index int) axis {
	a := axis{Param: p, index: index, logarithmic: p.Lower >= 0}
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

func (s *surveyor) feature(n *graph.Node) int {
	i, ok := s.position[n.Key]
	if !ok {
		i, s.position[n.Key] = len(s.features), len(s.features)
		s.features = append(s.features, n)
	}
	return i
}

func (s *surveyor) linear(constant float64, terms []graph.Term) linear {
	l := linear{constant: constant}
	for _, term := range terms {
		l.features, l.slopes = append(l.features, s.feature(term.Node)), append(l.slopes, term.Weight)
	}
	return l
}

func (s *surveyor) compile() {
	const perCell, perOperation, perTerm = 700, 25, 100
	var roots []*graph.Node
	for _, n := range s.features[len(s.axes):] {
		roots = append(roots, n)
		for _, a := range s.axes {
			roots = append(roots, graph.Derivative(n, a.index))
		}
	}
	values, slopes := enclose.Compile(s.features[len(s.axes):]...), enclose.Compile(roots...)
	s.values, s.slopes = values.NewMachine(), slopes.NewMachine()
	s.atCentre, s.onCell = make([]interval.Interval, len(s.features)-len(s.axes)), make([]interval.Interval, len(roots))
	s.enclosures, s.sum.slopes = make([]enclosure, len(s.features)), make([]float64, len(s.features))
	cellCost := s.tangents.Cost() + float64(perCell+perOperation*(values.Cost()+slopes.Cost())+perTerm*(len(s.powers)+len(s.logWeights)))
	s.cutCost = 2 * float64(len(s.axes)) * cellCost
}
