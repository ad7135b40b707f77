package concave

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method/concave/ridge"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/internal/vec"
)

const (
	// A sum counts as 0 when it is under this share of its terms' magnitudes:
	// nearlyStill while a direction is being looked for, and still when it is judged.
	nearlyStill, still = 1e-4, 1e-12
	// nullShare is the eigenvalue, of a matrix with a unit diagonal, under which it counts as singular.
	nullShare = 1e-11
	// mostNamed keeps a direction in a message to a line or two.
	mostNamed = 8
)

// diagnose returns a fault.Improper error if it finds a direction along which
// the density never falls, and otherwise nil. A concave function that does not
// fall in the end along one line never falls along any line parallel to it.
func (s *search) diagnose(ctx context.Context, t *target.Target) error {
	if value, err := t.NewEvaluator().Point(s.origin); err != nil || !finite(value) {
		return err
	}
	scales := s.columnSizes(ctx)
	candidates := s.nullSpace(ctx, nil, scales)
	for _, v := range slices.Clone(candidates) {
		opposite := slices.Clone(v)
		vec.Neg(opposite, v)
		candidates = append(candidates, opposite)
	}
	if n := len(s.steps); n > 0 {
		for _, v := range [][]float64{s.steps[n-1], s.steps[n/2], s.centre} {
			candidates = append(candidates, v, s.project(ctx, v, scales))
		}
	}
	for _, v := range candidates {
		v = prune(v, scales)
		if moves, rises := s.neverFalls(ctx, t, v); rises && ctx.Err() == nil {
			return improper(t, v, moves)
		}
	}
	return ctx.Err()
}

// columnSizes returns the length of each parameter's column, or 1 if that is 0.
func (r *reader) columnSizes(ctx context.Context) []float64 {
	sizes := make([]float64, r.Dim)
	for b := range r.pass(ctx, frame{centre: make([]float64, r.Dim)}) {
		for j, column := range b.Columns {
			sizes[j] = math.Hypot(sizes[j], norm(column))
		}
	}
	for j, size := range sizes {
		if size == 0 {
			sizes[j] = 1
		}
	}
	return sizes
}

// speeds returns how fast each row moves along v, and the magnitudes of the terms of that.
func (b *rows) speeds(v []float64) (speeds, sizes []float64) {
	speeds, sizes = b.spare[0], b.spare[1]
	vec.MatVec(speeds, b.Columns, v, 0)
	clear(sizes)
	for j, column := range b.Columns {
		vec.Abs(b.spare[2], column)
		vec.AddScaled(sizes, math.Abs(v[j]), b.spare[2])
	}
	return speeds, sizes
}

// nullSpace returns a basis of the directions that leave still the rows that v
// leaves nearly still, or all rows but the walls if v is nil.
func (r *reader) nullSpace(ctx context.Context, v, scales []float64) (basis [][]float64) {
	f, fastest := plainFrame(make([]float64, r.Dim)), 0.0
	for j, scale := range scales {
		f.basis.Set(j, j, 1/scale)
	}
	if v != nil {
		for b := range r.pass(ctx, frame{centre: f.centre}) {
			speeds, _ := b.speeds(v)
			fastest = max(fastest, vec.MaxOf(speeds), -vec.MinOf(speeds))
		}
	}
	sum := newSymmetric(r.Dim)
	for b := range r.pass(ctx, f) {
		if v != nil {
			counted, _ := b.speeds(v)
			vec.Abs(counted, counted)
			vec.Fill(b.spare[1], nearlyStill*fastest)
			vec.Less(counted, counted, b.spare[1])
			b.addSquares(sum, 1, counted)
		} else if b.kind() != ridge.Wall {
			b.addSquares(sum, 1, nil)
		}
	}
	values, vectors := sum.balanced()
	for k, value := range values {
		if value < nullShare {
			basis = append(basis, times(f.basis, mat.Col(nil, k, vectors)))
		}
	}
	return basis
}

// project returns the direction nearest to v that leaves still the rows that v leaves nearly still.
func (r *reader) project(ctx context.Context, v, scales []float64) []float64 {
	dot := func(x, y []float64) (sum float64) {
		for j, scale := range scales {
			sum += x[j] * scale * (y[j] * scale)
		}
		return sum
	}
	nearest, basis := make([]float64, r.Dim), r.nullSpace(ctx, v, scales)
	for k, axis := range basis {
		for _, earlier := range basis[:k] {
			vec.AddScaled(axis, -dot(axis, earlier)/dot(earlier, earlier), earlier)
		}
		vec.AddScaled(nearest, dot(axis, v)/dot(axis, axis), axis)
	}
	return nearest
}

// prune returns v without the entries that are only rounding, and with 1 as its largest magnitude.
func prune(v, scales []float64) []float64 {
	v = slices.Clone(v)
	largest := 0.0
	for j, scale := range scales {
		largest = max(largest, math.Abs(v[j]*scale))
	}
	for j, scale := range scales {
		if math.Abs(v[j]*scale) < 1e3*still*largest {
			v[j] = 0
		}
	}
	vec.DivScalar(v, v, max(vec.MaxOf(v), -vec.MinOf(v)))
	return v
}

// neverFalls reports whether any row moves along v, and whether the density never falls along it.
func (r *reader) neverFalls(ctx context.Context, t *target.Target, v []float64) (moves, rises bool) {
	if !finite(norm(v)) {
		return false, false
	}
	others := r.Rest.Params
	for _, limit := range t.Limits {
		if _, affine := graph.AffineOf(limit.Bound, 1); !affine && !limit.Bound.IsConstant() {
			others = others.Union(limit.Bound.Params).Union(graph.SetOf(limit.Param))
		}
	}
	drift, size := vec.Dot(r.Slope, v), 0.0
	for j, x := range v {
		if size += r.SlopeSize[j] * math.Abs(x); x != 0 && others.Has(j) {
			return false, false
		}
	}
	for b := range r.pass(ctx, frame{centre: v}) {
		speeds, sizes := b.speeds(v)
		for i, speed := range speeds {
			if math.Abs(speed) > still*sizes[i] {
				rate := b.Weight[i] * b.family.Curve.Drift(speed)
				drift, size, moves = drift+rate, size+math.Abs(rate), moves || b.kind() != ridge.Wall
			}
		}
	}
	return moves, finite(drift) && drift >= -still*size
}

func improper(t *target.Target, v []float64, moves bool) error {
	var names, rates []string
	for j, rate := range v {
		if rate != 0 {
			names, rates = append(names, t.Params[j].Name), append(rates, fmt.Sprintf("%.4g", rate))
		}
	}
	if len(names) > mostNamed {
		names, rates = append(names[:mostNamed], "…"), append(rates[:mostNamed], "…")
	}
	way := fmt.Sprintf("(%s) moves in the direction (%s)", strings.Join(names, ", "), strings.Join(rates, ", "))
	if len(names) == 1 {
		way = fmt.Sprintf("%s goes to %v", names[0], math.Inf(int(vec.Sum(v))))
	}
	cause := "no term holds that direction back, as when predictors are collinear or a group has no rows"
	if moves {
		cause = "in a regression, the data are then separated: a combination of the predictors fits some outcomes perfectly"
	}
	return fault.New(fault.Improper, "the posterior is improper: the density never falls as %s; %s; "+
		"give these parameters a proper prior, such as a normal one, or bounds", way, cause)
}
