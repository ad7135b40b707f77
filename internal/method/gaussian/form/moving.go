package form

import (
	"math"

	"github.com/postsample/postsample/internal/graph"
)

const (
	// mostMoving bounds the coefficients of a matrix that changes with s.
	mostMoving = 200
	// mostUpdates bounds the size of the graph that factors it, and mostMovingWork
	// the rows that it runs over, at about a millisecond a proposal.
	mostUpdates, mostMovingWork = 5000, 2_000_000
	// A piece is taken row by row if it has few rows, each with few of many coefficients.
	fewRows, fewInRow, manyCoefficients = 500, 4, 8
)

var errTooLarge = unsuited("it is too large to factor for each proposal")

// Moving is a Quadratic of any matrix, as functions of the scales:
//
//	Peak − ½ Unit Σⱼ Precisions[j]·(βⱼ + Σₖ Couplings[j][k]·βⱼ₊₁₊ₖ)²,
//
// where β is in the given Order, and the β after the last is 1.
type Moving struct {
	// Order holds positions among the Quadratic's coefficients.
	Order      []int
	Peak, Unit *graph.Node
	Precisions []*graph.Node
	Couplings  [][]*graph.Node
	// Shares[j] is the part of column j's squared length that the columns before it leave.
	Shares []*graph.Node
	// Constants is the weighted squared length of the constant's column.
	Constants *graph.Node
}

// Orthogonalise returns the moving form. It writes the modified Gram–Schmidt
// process as a graph, which is as accurate as a QR factorisation and which
// other methods can differentiate and enclose.
//
// Source: Björck (1967), BIT 7, 1-21.
func (q *Quadratic) Orthogonalise() (*Moving, error) {
	for _, piece := range q.Pieces {
		if weight := graph.Wrap(graph.Const(-2), piece.Factors); !piece.IsSquare() || weight.Range.Lo < 0 {
			return nil, unsuited("its terms are not all squares with positive weights")
		}
	}
	dim, pieces := len(q.Coefficients), q.sparsePieces()
	if dim > mostMoving || len(pieces) > mostUpdates {
		return nil, errTooLarge
	}
	unit, metric := newMetric(pieces)
	spans, order := q.spans(pieces)
	m, updates, work := &Moving{Unit: unit, Order: order}, 0, 0
	for _, column := range spans[:dim] {
		m.Shares = append(m.Shares, metric.inner(column, column))
	}
	m.Constants = graph.Mul(unit, metric.inner(spans[dim], spans[dim]))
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
						updates, work = updates+1, work+pieces[i].Rows
					}
				}
			}
			if couplings = append(couplings, coupling); updates > mostUpdates || work > mostMovingWork {
				return nil, errTooLarge
			}
		}
		m.Precisions, m.Couplings = append(m.Precisions, precision), append(m.Couplings, couplings)
	}
	m.Peak = graph.Sub(q.Free, graph.Scale(0.5, graph.Mul(unit, metric.inner(spans[dim], spans[dim]))))
	return m, nil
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

// Draw returns β, in the Quadratic's order, as a function of the scales and of standard normal variates.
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
	ordered := make([]*graph.Node, dim)
	for k, j := range m.Order {
		ordered[j] = beta[k]
	}
	return ordered
}
