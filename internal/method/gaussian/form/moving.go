package form

import (
	"math"

	"github.com/postsample/postsample/internal/graph"
)

const (
	// mostMoving bounds the coefficients of a matrix that changes with s, as the
	// graph that factors it grows with their square.
	mostMoving = 40
	// mostMovingWork bounds the rows times that square, at about a millisecond a proposal.
	mostMovingWork = 4e6
)

// Moving is a Quadratic of any matrix, as functions of the scales:
//
//	Peak − ½ Unit Σⱼ Precisions[j]·(βⱼ + Σₖ Couplings[j][k]·βⱼ₊₁₊ₖ)²,
//
// where the β after the last is 1.
type Moving struct {
	Peak, Unit *graph.Node
	Precisions []*graph.Node
	Couplings  [][]*graph.Node
	// Shares[j] is the part of column j's squared length that the columns before it leave.
	Shares []*graph.Node
}

// span is one column of the matrix: its rows in each piece.
type span []*graph.Node

// Orthogonalise returns the moving form. It writes the modified Gram–Schmidt
// process as a graph, which is as accurate as a QR factorisation and which
// other methods can differentiate and enclose.
//
// Source: Björck (1967), BIT 7, 1-21.
func (q *Quadratic) Orthogonalise() (*Moving, error) {
	dim, rows := len(q.Coefficients), 0
	for _, piece := range q.Pieces {
		if weight := graph.Wrap(graph.Const(-2), piece.Factors); !piece.IsSquare() || weight.Range.Lo < 0 {
			return nil, unsuited("its terms are not all squares with positive weights")
		}
		rows += piece.Rows
	}
	if dim > mostMoving || float64(rows)*float64(dim*dim) > mostMovingWork {
		return nil, unsuited("it is too large to factor for each proposal")
	}
	unit, metric := q.metric()
	spans, m := q.spans(), &Moving{Unit: unit}
	for _, column := range spans[:dim] {
		m.Shares = append(m.Shares, metric.inner(column, column))
	}
	for j, pivot := range spans[:dim] {
		precision := metric.inner(pivot, pivot)
		m.Shares[j] = graph.Div(precision, m.Shares[j])
		var couplings []*graph.Node
		for _, other := range spans[j+1:] {
			coupling := metric.inner(pivot, other)
			if !coupling.Is(0) {
				coupling = graph.Div(coupling, precision)
				for i, part := range pivot {
					if !part.Is(0) {
						other[i] = graph.Sub(other[i], graph.Mul(coupling, part))
					}
				}
			}
			couplings = append(couplings, coupling)
		}
		m.Precisions, m.Couplings = append(m.Precisions, precision), append(m.Couplings, couplings)
	}
	m.Peak = graph.Sub(q.Free, graph.Scale(0.5, graph.Mul(unit, metric.inner(spans[dim], spans[dim]))))
	return m, nil
}

// spans returns the column of each coefficient, and then that of the constant.
func (q *Quadratic) spans() []span {
	zeros, spans := map[int]*graph.Node{}, make([]span, len(q.Coefficients)+1)
	for _, i := range q.Coefficients {
		zeros[i] = graph.Const(0)
	}
	for _, piece := range q.Pieces {
		for j, i := range q.Coefficients {
			spans[j] = append(spans[j], graph.Substitute(graph.Derivative(piece.Left, i), zeros))
		}
		spans[len(zeros)] = append(spans[len(zeros)], graph.Substitute(piece.Left, zeros))
	}
	return spans
}

// metric holds the weight of each piece.
type metric []weight

// weight is a scalar times the factors that differ between the rows.
type weight struct {
	scalar  *graph.Node
	vectors []graph.Factor
	rows    int
}

// metric measures the weights in that of the longest piece, the unit. The noise
// scale then cancels from the couplings before anything is rounded or enclosed.
func (q *Quadratic) metric() (unit *graph.Node, m metric) {
	known, longest := products{}, 0
	scalars := make([]product, len(q.Pieces))
	for i, piece := range q.Pieces {
		scalars[i], m = product{constant: -2}, append(m, weight{rows: piece.Rows})
		for _, f := range piece.Factors {
			if f.Node.Len == 0 {
				scalars[i] = scalars[i].times(known.of(f.Node), exponent(f))
			} else {
				m[i].vectors = append(m[i].vectors, f)
			}
		}
		if piece.Rows > q.Pieces[longest].Rows {
			longest = i
		}
	}
	reference := scalars[longest].bare()
	if reference.signed() {
		reference = one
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

// LogMarginal returns the log of the integral over β.
func (m *Moving) LogMarginal() *graph.Node {
	half := float64(len(m.Precisions)) / 2
	terms := []*graph.Node{m.Peak, graph.Const(half * math.Log(2*math.Pi)), graph.Scale(-half, graph.Rewrite(graph.Log(m.Unit)))}
	for _, precision := range m.Precisions {
		terms = append(terms, graph.Scale(-0.5, graph.Log(precision)))
	}
	return graph.FromTerms(graph.Terms(graph.Total(terms...)))
}

// Draw returns β as a function of the scales and of standard normal variates.
func (m *Moving) Draw(variates []*graph.Node) []*graph.Node {
	dim := len(m.Precisions)
	beta := append(make([]*graph.Node, dim), graph.Const(1))
	for j := dim - 1; j >= 0; j-- {
		beta[j] = graph.Div(variates[j], graph.Apply(graph.OpSqrt, graph.Mul(m.Unit, m.Precisions[j])))
		for k, coupling := range m.Couplings[j] {
			if !coupling.Is(0) {
				beta[j] = graph.Sub(beta[j], graph.Mul(coupling, beta[j+1+k]))
			}
		}
	}
	return beta[:dim]
}
