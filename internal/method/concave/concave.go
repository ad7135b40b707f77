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
	// A pass over more than cachedValues waits for memory, and takes memoryCost times as long.
	cachedValues, memoryCost = 1 << 21, 3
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
	plan := &plan{reader: r, tables: tabled, passCost: passCost(t, r), draws: float64(request.Draws), logEvidence: p.value + mode.logNormal()}
	p = plan.improve(ctx, p)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return finish(t, r, request, p, top, mode.frame)
}

// passCost estimates the nanoseconds that log l takes at a point on its own.
func passCost(t *target.Target, r *reader) float64 {
	if r.rowCount()*r.Dim > cachedValues {
		return memoryCost * t.Cost()
	}
	return t.Cost()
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

func finish(t *target.Target, r *reader, request method.Request, p *profile, top float64, mode frame) (method.Envelope, error) {
	p.cut(fineShells)
	alias, err := random.NewAlias(p.shells.weights)
	if err != nil {
		return nil, err
	}
	e := &envelope{
		target: t, passCost: passCost(t, r), centre: p.centre, basis: p.basis.RawMatrix().Data, shells: p.shells.list, alias: alias,
		value: p.value + top, top: top, logC: p.logMass() + top, excess: newExcess(t, r.Sum, p.tangent),
	}
	if p.taylor != nil {
		e.squeeze = newSqueeze(p.taylor)
	}
	e.info = method.Info{Method: "concave", Guarantee: method.Proved, LogLower: logLower(p, e.excess)}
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
