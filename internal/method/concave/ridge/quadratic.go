package ridge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsample/postsample/internal/graph"
)

// leastPivot is the share of its diagonal entry under which a pivot of a
// quadratic form may be rounding error, so that its sign is not known.
const leastPivot = 1e-7

// settleQuadratics rewrites the quadratic terms as a sum of squares, if some of
// them are not concave on their own but their total is.
func (r *reader) settleQuadratics() {
	var quadratics []*graph.Node
	var others []term
	needed := false
	for _, t := range r.terms {
		if graph.Degree(t.node, t.node.Params) != 2 {
			others = append(others, t)
			continue
		}
		quadratics = append(quadratics, t.total())
		needed = needed || t.node.Op != graph.OpSquare || t.weights.Range.Hi > 0
	}
	if !needed {
		return
	}
	if plain := r.asSquares(graph.Total(quadratics...)); plain != nil {
		r.terms = others
		clear(r.position)
		r.add(plain, graph.Const(1), 1)
	}
}

// asSquares returns q as an affine function less a sum of squares, or nil if q
// is not strictly concave in its parameters.
func (r *reader) asSquares(q *graph.Node) *graph.Node {
	params := slices.DeleteFunc(graph.Order(q), func(n *graph.Node) bool { return n.Op != graph.OpParam })
	k := len(params)
	if k == 0 {
		return nil
	}
	precision := mat.NewSymDense(k, nil)
	parts := []*graph.Node{graph.Const(graph.Value(q, make([]float64, r.sum.Dim)))}
	for i, p := range params {
		slope := newReader(r.sum.Dim)
		slope.add(graph.Derivative(q, p.Index), graph.Const(1), 1)
		if slope.failed || len(slope.terms)+len(slope.rest) > 0 {
			return nil
		}
		parts = append(parts, graph.Scale(slope.sum.Constant, p))
		for j, other := range params[:i+1] {
			precision.SetSym(i, j, -slope.sum.Slope[other.Index])
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(precision) {
		return nil
	}
	root, columns := factor.RawU(), make([]graph.Column, k)
	for j := range columns {
		if root.At(j, j) < math.Sqrt(leastPivot*precision.At(j, j)) {
			return nil
		}
		columns[j].Values = mat.Col(nil, j, root)
	}
	return graph.Sub(graph.Total(parts...), graph.Scale(0.5, graph.Sum(graph.Square(graph.Linear(k, nil, columns, params)), k)))
}
