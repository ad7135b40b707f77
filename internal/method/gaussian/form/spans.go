package form

import (
	"slices"

	"github.com/postsample/postsample/internal/graph"
)

// span is one column of the matrix: its rows in each piece.
type span []*graph.Node

// sparsePieces takes apart the pieces in which most entries are zero, so that
// the graph need not multiply by them.
func (q *Quadratic) sparsePieces() (pieces []Piece) {
	for _, piece := range q.Pieces {
		var rows []*graph.Node
		if len(q.Coefficients) >= manyCoefficients && piece.Rows <= fewRows {
			rows = graph.Elements(piece.Left, piece.Rows)
		}
		if rows == nil || slices.ContainsFunc(rows, func(n *graph.Node) bool { return len(n.Params.List()) > fewInRow+len(q.Scales) }) {
			pieces = append(pieces, piece)
			continue
		}
		for i, row := range rows {
			factors := slices.Clone(piece.Factors)
			for k := range factors {
				factors[k].Node = graph.Element(factors[k].Node, i)
			}
			pieces = append(pieces, Piece{row, row, factors, 1})
		}
	}
	return pieces
}

// spans returns the columns of the coefficients, those in few pieces first, and
// then that of the constant.
func (q *Quadratic) spans(pieces []Piece) (spans []span, order []int) {
	zero, zeros, uses := graph.Const(0), map[int]*graph.Node{}, make([]int, len(q.Coefficients))
	for j, i := range q.Coefficients {
		zeros[i], order = zero, append(order, j)
		for _, piece := range pieces {
			if piece.Left.Params.Has(i) {
				uses[j]++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return uses[a] - uses[b] })
	spans = make([]span, len(order)+1)
	for _, piece := range pieces {
		for k, j := range order {
			column := zero
			if i := q.Coefficients[j]; piece.Left.Params.Has(i) {
				column = graph.Substitute(graph.Derivative(piece.Left, i), zeros)
			}
			spans[k] = append(spans[k], column)
		}
		spans[len(order)] = append(spans[len(order)], graph.Substitute(piece.Left, zeros))
	}
	return spans, order
}

// metric holds the weight of each piece.
type metric []weight

// weight is a scalar times the factors that differ between the rows.
type weight struct {
	scalar  *graph.Node
	vectors []graph.Factor
	rows    int
}

// newMetric measures the weights in the one that most rows have, the unit. The
// noise scale then cancels from the couplings before anything is rounded or enclosed.
func newMetric(pieces []Piece) (unit *graph.Node, m metric) {
	known, rows, reference := products{}, map[string]int{}, one
	scalars, most := make([]product, len(pieces)), 0
	for i, piece := range pieces {
		scalars[i], m = product{constant: -2}, append(m, weight{rows: piece.Rows})
		for _, f := range piece.Factors {
			if f.Node.Len == 0 {
				scalars[i] = scalars[i].times(known.of(f.Node), exponent(f))
			} else {
				m[i].vectors = append(m[i].vectors, f)
			}
		}
		key := scalars[i].key()
		if rows[key] += piece.Rows; rows[key] > most && !scalars[i].signed() {
			reference, most = scalars[i].bare(), rows[key]
		}
	}
	for i, scalar := range scalars {
		m[i].scalar = scalar.times(reference, -1).node()
	}
	return reference.node(), m
}

// inner returns the weighted inner product of two columns.
func (m metric) inner(a, b span) *graph.Node {
	terms := []*graph.Node{graph.Const(0)}
	for i, w := range m {
		if a[i].Is(0) || b[i].Is(0) {
			continue
		}
		product := graph.Square(a[i])
		if a[i].Key != b[i].Key {
			product = graph.Mul(a[i], b[i])
		}
		terms = append(terms, graph.Mul(w.scalar, graph.Sum(graph.Wrap(product, w.vectors), w.rows)))
	}
	return graph.Total(terms...)
}
