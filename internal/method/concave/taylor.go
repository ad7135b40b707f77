package concave

import (
	"context"
	"math"

	"github.com/postsample/postsample/internal/method/concave/ridge"
	"github.com/postsample/postsample/internal/vec"
)

// taylorAccuracy is the relative error allowed for in the terms past the first
// order. It is ten times that of the least accurate derivative.
const taylorAccuracy = 1e-9

// taylor is the cubic Taylor polynomial of the smooth rows and the tilt, less its
// constant, with bounds on the remainder that hold within a radius.
type taylor struct {
	radius   float64
	gradient []float64
	// second is the Hessian, and third[j] the derivative of that by z[j].
	second symmetric
	third  []symmetric
	// The remainder lies between ‖z‖²·zᵀ·below·z and ‖z‖²·zᵀ·above·z.
	below, above symmetric
	// If they are not nil, it also lies between these, which are far closer.
	closeBelow, closeAbove quartic
	// leastFourth is Σ min φ⁗·speed⁴/24, with each term at most 0.
	leastFourth float64
	// margin bounds the rounding by the radius.
	margin polynomial
}

// newTaylor returns nil if some derivative is not bounded within the radius.
func newTaylor(ctx context.Context, r *reader, at *tangent, tabled tables, radius float64) *taylor {
	d := r.Dim
	t := &taylor{
		radius: radius, gradient: at.gradient, margin: at.margin,
		second: newSymmetric(d), below: newSymmetric(d), above: newSymmetric(d),
	}
	corners := make([]symmetric, d) // The entries of third[j] from row and column j on.
	for j := range corners {
		corners[j] = newSymmetric(d - j)
	}
	for b := range r.pass(ctx, at.frame, ridge.Concave, ridge.Bent) {
		b.measure()
		b.derive(3, 0)
		b.addSquares(t.second, 1, b.derivatives[2])
		for j, corner := range corners {
			vec.Mul(b.spare[0], b.derivatives[3], b.axes[j])
			vec.Gram(b.sums, b.axes[j:], b.spare[0])
			vec.Add(corner, corner, b.sums)
		}
		t.addRemainder(b, tabled[b.family])
	}
	for j := range d {
		third := newSymmetric(d)
		for i := range third {
			k, l := i/d, i%d
			first, last := min(j, k, l), max(j, k, l)
			third[i] = corners[first][(j+k+l-2*first-last)*(d-first)+last-first]
		}
		t.third = append(t.third, third)
	}
	if !finite(t.margin.at(radius)) {
		return nil
	}
	return t
}

// fourth returns bounds on the rows' weighted fourth derivatives, over 24.
func (t *taylor) fourth(b *rows, table *ridge.Table) (lo, hi []float64) {
	lo, hi = b.spare[0], b.spare[1]
	table.Fourth(lo, hi, b.at, b.speed, t.radius)
	for _, bound := range [][]float64{lo, hi} {
		vec.Mul(bound, bound, b.Weight)
		vec.MulScalar(bound, bound, 1.0/24)
	}
	return lo, hi
}

// addRemainder uses (axes·z)⁴ ≤ speed²·‖z‖²·(axes·z)². It overwrites the derivatives.
func (t *taylor) addRemainder(b *rows, table *ridge.Table) {
	lo, hi := t.fourth(b, table)
	squares, d := b.spare[2], b.derivatives
	vec.Square(squares, b.speed)
	vec.MinScalar(lo, lo, 0)
	vec.MaxScalar(hi, hi, 0)
	vec.Mul(lo, lo, squares)
	vec.Mul(hi, hi, squares)
	b.addSquares(t.below, 1, lo)
	b.addSquares(t.above, 1, hi)
	least := vec.Dot(lo, squares)
	t.leastFourth += least

	vec.Abs(d[2], d[2])
	vec.Abs(d[3], d[3])
	vec.Mul(d[3], d[3], b.speed)
	t.margin = t.margin.plus(taylorAccuracy, polynomial{2: vec.Dot(d[2], squares), 3: vec.Dot(d[3], squares), 4: vec.Dot(hi, squares) - least})
}

// most bounds the polynomial and its remainder from above by the radius. Where
// the rows are many their third derivatives cancel, which bounds on the curvature
// row by row cannot see. The cubic form is bounded by the largest singular value
// of its d × d² matrix.
func (t *taylor) most() polynomial {
	d := len(t.gradient)
	unfolded, square := make([][]float64, d), newSymmetric(d)
	for j, third := range t.third {
		unfolded[j] = third
	}
	vec.Gram(square, unfolded, nil)
	return t.margin.plus(1, polynomial{0, norm(t.gradient), t.second.greatest() / 2, math.Sqrt(max(0, square.greatest())) / 6, t.above.greatest()})
}

// mean bounds their mean over a sphere from below. The odd terms have the mean 0,
// and (axes·z)⁴ has the mean 3·speed⁴·r⁴/(d·(d + 2)).
func (t *taylor) mean() polynomial {
	d := float64(len(t.gradient))
	return polynomial{2: t.second.trace() / (2 * d), 4: 3 * t.leastFourth / (d * (d + 2))}.plus(-1, t.margin)
}

// looseGap estimates the gap between the bounds below and above, at a radius.
func (t *taylor) looseGap(radius float64) float64 {
	return (t.above.trace() - t.below.trace()) / float64(len(t.gradient)) * math.Pow(radius, 4)
}

// sharpen makes another pass for closeBelow and closeAbove.
func (t *taylor) sharpen(ctx context.Context, r *reader, f frame, tabled tables) {
	m := pairs(r.Dim)
	products, sums := newColumns(m, ridge.BlockRows), newSymmetric(m)
	below, above := newSymmetric(m), newSymmetric(m)
	for b := range r.pass(ctx, f, ridge.Concave, ridge.Bent) {
		b.measure()
		lo, hi := t.fourth(b, tabled[b.family])
		multiplyPairs(resize(products, len(lo)), b.axes)
		vec.Gram(sums, products, lo)
		vec.Add(below, below, sums)
		vec.Gram(sums, products, hi)
		vec.Add(above, above, sums)
	}
	t.closeBelow, t.closeAbove = newQuartic(r.Dim, below), newQuartic(r.Dim, above)
}
