package eval

import (
	"math"
	"math/rand/v2"

	"github.com/postsample/postsample/internal/graph"
)

const dim = 4

// A grower makes random graphs, whose nodes draw on those made before.
type grower struct {
	*rand.Rand
	ops     []graph.Op
	number  func() float64
	scalars []*graph.Node
}

func choice[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func params(n int) (nodes []*graph.Node) {
	for i := range n {
		nodes = append(nodes, graph.Param(i, -math.MaxFloat64, math.MaxFloat64))
	}
	return nodes
}

func (g *grower) numbers(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = g.number()
	}
	return x
}

func (g *grower) scalar() *graph.Node {
	if g.IntN(5) == 0 {
		return graph.Const(g.number())
	}
	return choice(g.Rand, g.scalars...)
}

func (g *grower) operation(arg func() *graph.Node) *graph.Node {
	switch op := choice(g.Rand, g.ops...); op {
	case graph.OpPick:
		return choice(g.Rand, graph.PickData(arg(), g.numbers(3)), graph.Pick(arg(), []*graph.Node{g.scalar(), g.scalar(), g.scalar()}))
	case graph.OpPolygamma, graph.OpLogPhi:
		return graph.Apply(op, graph.Const(float64(g.IntN(3))), arg())
	default:
		return graph.Apply(op, []*graph.Node{arg(), arg(), arg()}[:op.Arity()]...)
	}
}

func (g *grower) linear(rows int) *graph.Node {
	var (
		columns []graph.Column
		args    []*graph.Node
	)
	for range 1 + g.IntN(5) {
		c := graph.Column{Values: g.numbers(rows)}
		if share := choice(g.Rand, 1, 1, 0.8, 0.2); share < 1 {
			for row := range rows {
				if g.Float64() < share {
					c.Rows = append(c.Rows, int32(row))
				}
			}
			c.Values = c.Values[:len(c.Rows)]
		}
		columns, args = append(columns, c), append(args, g.scalar())
	}
	return graph.Linear(rows, choice(g.Rand, nil, g.numbers(rows)), columns, args)
}

// roots returns scalars with shared parts, and sums of several lengths that nest.
func (g *grower) roots() []*graph.Node {
	g.scalars = params(dim)
	for range 1 + g.IntN(3) {
		for range g.IntN(4) {
			g.scalars = append(g.scalars, g.operation(g.scalar))
		}
		rows := choice(g.Rand, 2, 3, 3, 9, 9, fewRows+3, fewRows+3, mostRows+5)
		vectors := []*graph.Node{graph.Data(g.numbers(rows)), g.linear(rows)}
		for range g.IntN(6) {
			vectors = append(vectors, g.operation(func() *graph.Node {
				return choice(g.Rand, choice(g.Rand, vectors...), choice(g.Rand, vectors...), g.scalar())
			}))
		}
		for _, v := range vectors[max(1, len(vectors)-3):] {
			g.scalars = append(g.scalars, graph.Sum(v, rows))
		}
	}
	return append(g.scalars[dim-1:], g.operation(g.scalar), g.scalar())
}
