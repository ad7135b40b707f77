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
//	Peak − ½ Σⱼ Precisions[j]·(βⱼ + Σₖ Couplings[j][k]·βⱼ₊₁₊ₖ)²,
//
// where the β after the last is 1.
type Moving struct {
	Peak       *graph.Node
	Precisions []*graph.Node
	Couplings  [][]*graph.Node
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
	spans, m := q.spans(), &Moving{}
	for j, pivot := range spans[:dim] {
		precision := q.inner(pivot, pivot)
		var couplings []*graph.Node
		for _, other := range spans[j+1:] {
			coupling := q.inner(pivot, other)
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
	m.Peak = graph.Sub(q.Free, graph.Scale(0.5, q.inner(spans[dim], spans[dim])))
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

// inner returns the weighted inner product of two columns.
func (q *Quadratic) inner(a, b span) *graph.Node {
	terms := []*graph.Node{graph.Const(0)}
	for i, piece := range q.Pieces {
		if a[i].Is(0) || b[i].Is(0) {
			continue
		}
		product := graph.Square(a[i])
		if a[i].Key != b[i].Key {
			product = graph.Mul(a[i], b[i])
		}
		var scalars, vectors []graph.Factor
		for _, f := range piece.Factors {
			if f.Node.Len == 0 {
				scalars = append(scalars, f)
			} else {
				vectors = append(vectors, f)
			}
		}
		terms = append(terms, graph.Wrap(graph.Scale(-2, graph.Sum(graph.Wrap(product, vectors), piece.Rows)), scalars))
	}
	return graph.Total(terms...)
}

// LogMarginal returns the log of the integral over β.
func (m *Moving) LogMarginal() *graph.Node {
	terms := []*graph.Node{m.Peak, graph.Const(float64(len(m.Precisions)) / 2 * math.Log(2*math.Pi))}
	for _, precision := range m.Precisions {
		terms = append(terms, graph.Scale(-0.5, graph.Log(precision)))
	}
	return graph.Total(terms...)
}

// Draw returns β as a function of the scales and of standard normal variates.
func (m *Moving) Draw(variates []*graph.Node) []*graph.Node {
	dim := len(m.Precisions)
	beta := append(make([]*graph.Node, dim), graph.Const(1))
	for j := dim - 1; j >= 0; j-- {
		beta[j] = graph.Div(variates[j], graph.Apply(graph.OpSqrt, m.Precisions[j]))
		for k, coupling := range m.Couplings[j] {
			if !coupling.Is(0) {
				beta[j] = graph.Sub(beta[j], graph.Mul(coupling, beta[j+1+k]))
			}
		}
	}
	return beta[:dim]
}
