package cells

import (
	"math"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/target"
)

// Work is counted in estimated nanoseconds, never read from the clock.
const (
	operationWork = 14  // One interval operation on one row.
	enclosureWork = 200 // The bookkeeping around one enclosure.
	overflowWork  = 4   // How much dearer an enclosure is when it overflows.
)

// encloser evaluates some nodes on boxes, and counts the work.
type encloser struct {
	program *enclose.Program
	machine *enclose.Machine
	sides   []interval.Interval
	work    *float64
}

func newEncloser(dim int, work *float64, roots ...*graph.Node) *encloser {
	p := enclose.Compile(roots...)
	return &encloser{p, p.NewMachine(), make([]interval.Interval, dim), work}
}

func (e *encloser) cost() float64 { return enclosureWork + operationWork*float64(e.program.Cost()) }

func (e *encloser) on(b *box, out []interval.Interval) {
	for j := range e.sides {
		e.sides[j] = b[j].Interval()
	}
	e.machine.Box(e.sides, out)
	*e.work += e.cost()
	for _, x := range out {
		if !x.Bounded() && x.Lo < x.Hi {
			*e.work += overflowWork * e.cost()
			break
		}
	}
}

// bounder encloses log l and its derivatives.
type bounder struct {
	dim  int
	work float64
	// values has log l for its root, slopes its unguarded form and the gradient
	// of that, and curves the lower triangle of the Hessian.
	values, slopes, curves *encloser
	// unguarded is at least log l, and guarded says whether it may be more.
	unguarded *graph.Node
	guarded   bool
	gradient  []*graph.Node
	// jumps are the parameters in which log l may jump, and kinks those in which its gradient may.
	jumps, kinks graph.Set
	// negligible is a log mass below which a bound is not worth improving.
	negligible float64

	value   [1]interval.Interval
	centre  jet
	over    [maxDim + 1]jet // One for each face within a face.
	hessian [maxDim * (maxDim + 1) / 2]interval.Interval
}

// jet is a value followed by its gradient.
type jet [1 + maxDim]interval.Interval

func newBounder(t *target.Target) *bounder {
	b := &bounder{dim: t.Dim(), unguarded: unguard(t.LogDensity), negligible: -inf}
	b.values = newEncloser(b.dim, &b.work, t.LogDensity)
	b.guarded = b.unguarded.Key != t.LogDensity.Key
	for _, n := range graph.Order(b.unguarded) {
		switch n.Op {
		case graph.OpLess, graph.OpLessEq, graph.OpEqual, graph.OpSign, graph.OpFloor:
			b.jumps = b.jumps.Union(n.Params)
		case graph.OpSelect, graph.OpCheck, graph.OpPick:
			b.jumps = b.jumps.Union(n.Args[0].Params)
		case graph.OpAbs, graph.OpMin, graph.OpMax:
			b.kinks = b.kinks.Union(n.Params)
		}
	}
	return b
}

// natural is the plain enclosure of log l.
func (b *bounder) natural(on *box) interval.Interval {
	b.values.on(on, b.value[:])
	return b.value[0]
}

func (b *bounder) jet(on *box, out *jet) {
	if b.slopes == nil {
		b.gradient = graph.Gradient(b.unguarded, b.dim)
		b.slopes = newEncloser(b.dim, &b.work, append([]*graph.Node{b.unguarded}, b.gradient...)...)
	}
	b.slopes.on(on, out[:1+b.dim])
}

// curvature encloses the Hessian, and returns its entries for k ≤ j. It follows a call of jet.
func (b *bounder) curvature(on *box) func(j, k int) interval.Interval {
	if b.curves == nil {
		var roots []*graph.Node
		for j, slope := range b.gradient {
			roots = append(roots, graph.Gradient(slope, j+1)...)
		}
		b.curves = newEncloser(b.dim, &b.work, roots...)
	}
	b.curves.on(on, b.hessian[:b.dim*(b.dim+1)/2])
	return func(j, k int) interval.Interval { return b.hessian[j*(j+1)/2+k] }
}

// unguard takes the conditions of the support out of the terms of a log density.
// The result equals it wherever it is not −∞, and is often smooth across the edge.
func unguard(root *graph.Node) *graph.Node {
	done := map[graph.Key]*graph.Node{}
	var strip func(*graph.Node) *graph.Node
	strip = func(n *graph.Node) *graph.Node {
		if n.IsConstant() || n.Range.Grade >= interval.Continuous {
			return n
		}
		if stripped, ok := done[n.Key]; ok {
			return stripped
		}
		stripped := n
		switch nothing := math.Inf(-1); {
		case n.Op == graph.OpSelect && n.Args[2].Is(nothing):
			stripped = strip(n.Args[1])
		case n.Op == graph.OpSelect && n.Args[1].Is(nothing):
			stripped = strip(n.Args[2])
		case n.Op == graph.OpLog && n.Args[0].Range.Lo >= 0 && n.Args[0].Range.Hi <= 1 && isComparison(n.Args[0]):
			stripped = graph.Const(0)
		case n.Op == graph.OpAdd:
			stripped = graph.Rebuild(n, []*graph.Node{strip(n.Args[0]), strip(n.Args[1])})
		case n.Op == graph.OpSub:
			stripped = graph.Rebuild(n, []*graph.Node{strip(n.Args[0]), n.Args[1]})
		case n.Op == graph.OpMul && n.Args[0].IsConstant() && n.Args[0].Range.Lo > 0:
			stripped = graph.Rebuild(n, []*graph.Node{n.Args[0], strip(n.Args[1])})
		case n.Op == graph.OpSum:
			stripped = graph.Rebuild(n, []*graph.Node{strip(n.Args[0])})
		}
		done[n.Key] = stripped
		return stripped
	}
	return strip(root)
}

func isComparison(n *graph.Node) bool {
	return n.Op == graph.OpLess || n.Op == graph.OpLessEq || n.Op == graph.OpEqual
}
