// Package concave proves envelopes for generalised linear models.
//
//	Needs:      real parameters, and log l = Σ φᵢ(aᵢ·θ + oᵢ) with each φᵢ concave.
//	            Bounds, kinks, and other terms that are bounded above are allowed.
//	Guarantees: l ≤ c·g on the whole support, and a lower bound on the evidence.
//	            Derivatives are bounded by intervals; sums and eigenvalues carry a margin.
//	Cost:       some dozen passes of rows × d² to build. A proposal takes about d⁴/12
//	            multiplications, or d³/2 for large d, and seldom reads the rows.
//	Source:     the argument is in docs/methods/concave.md. For rejection under a
//	            radial bound and the squeeze, see Devroye (1986), Non-uniform random
//	            variate generation, chapters II and V.
package concave

import (
	"context"
	"math"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/random"
	"github.com/postsample/postsample/internal/target"
)

const (
	// leastAcceptance is the estimate under which an envelope is of no use.
	leastAcceptance = 1e-7
	// mostMargin bounds the allowance for rounding where the mass is. The allowance
	// is of first order, so it holds only while it is small.
	mostMargin = 0.05
	// The Taylor polynomial leaves out a share of the proposals that costs
	// rowsOutside rows for each, and at most mostOutside.
	rowsOutside, mostOutside = 2, 0.003
	// mostTaylorWork bounds the multiplications of one pass for the Taylor polynomial.
	mostTaylorWork = 1e11
)

// Build returns the envelope of t.
func Build(ctx context.Context, t *target.Target, request method.Request) (method.Envelope, error) {
	sum, top, err := recognise(ctx, t)
	if err != nil {
		return nil, err
	}
	r := newReader(sum)
	mode, found := findMode(ctx, r)
	if found && !(top-graph.Value(sum.Rest, mode.centre) < -math.Log(leastAcceptance)) && !sum.Rest.IsConstant() {
		return nil, unsuited("the terms in %s are not concave functions of linear combinations of the parameters, "+
			"and weigh too much to be treated as a bounded factor", names(t, sum.Rest.Params))
	}
	var p *profile
	var tabled tables
	if radii := newRadii(r.Dim, r.rowCount()); found {
		if tabled = newTables(ctx, r, mode.frame, radii[len(radii)-1]); tabled != nil {
			p = newProfile(ctx, r, mode.frame, tabled, radii)
		}
	}
	if p == nil || p.margin.at(math.Sqrt(float64(r.Dim))) > mostMargin {
		return nil, refuse(ctx, t, mode, p)
	}
	p = p.refit(ctx, r, tabled, request.Draws)
	polynomial := expand(ctx, t, r, p, tabled, request.Draws)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return finish(t, r, request, p, polynomial, top, mode.frame)
}

// refuse says why there is no profile, or none that float64 can resolve.
func refuse(ctx context.Context, t *target.Target, mode *search, p *profile) error {
	if err := mode.diagnose(ctx, t); err != nil {
		return err
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if p != nil {
		return unsuited("rounding is too large beside the width of the posterior; centre and scale the predictors")
	}
	return unsuited("the concave terms could not be shown to fall away from a mode in every direction")
}

// expand returns the Taylor polynomial, or nil, and tightens the profile with it.
// It bounds the remainder closely if that will save more than it costs.
func expand(ctx context.Context, t *target.Target, r *reader, p *profile, tabled tables, draws int64) *taylor {
	rows, dim := float64(r.rowCount()), float64(r.Dim)
	if rows*dim*dim*dim/6 > mostTaylorWork || cubicCost(r.Dim) > 4*t.Cost() {
		return nil
	}
	polynomial := newTaylor(ctx, r, p.tangent, tabled, p.radii[p.radiusHolding(min(mostOutside, rowsOutside/rows))])
	if polynomial == nil {
		return nil
	}
	p.tighten(polynomial.most(), polynomial.radius)
	work := rows * float64(pairs(r.Dim)) * float64(pairs(r.Dim))
	saved := min(1, polynomial.looseGap(p.shells.radiusLeaving(0.5)))*t.Cost() - quarticCost(r.Dim)
	if work < mostTaylorWork && saved*float64(draws) > productCost*work {
		polynomial.sharpen(ctx, r, p.frame, tabled)
	}
	return polynomial
}

func finish(t *target.Target, r *reader, request method.Request, p *profile, polynomial *taylor, top float64, mode frame) (method.Envelope, error) {
	alias, err := random.NewAlias(p.shells.weights)
	if err != nil {
		return nil, err
	}
	e := &envelope{
		target: t, centre: p.centre, basis: p.basis.RawMatrix().Data, shells: p.shells.list, alias: alias,
		value: p.value + top, top: top, logC: p.logMass() + top, excess: newExcess(t, r.Sum, p.tangent),
	}
	if polynomial != nil {
		e.squeeze = newSqueeze(polynomial)
	}
	e.info = method.Info{Method: "concave", Guarantee: method.Proved, LogLower: logLower(p, polynomial, e.excess)}
	if err = e.try(request); err == nil && e.info.Acceptance < fewAccepted {
		err = e.estimate(request, mode)
	}
	if err != nil {
		return nil, err
	}
	if !(e.info.Acceptance >= leastAcceptance) {
		return nil, unsuited("its envelope would accept only about %.0e of the proposals, as the curvature changes too much "+
			"across the posterior; that happens with few rows for each parameter", e.info.Acceptance)
	}
	e.info.Notes = notes(t, r.Sum, e.squeeze != nil)
	return e, nil
}
