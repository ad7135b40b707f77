package envelope

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
)

// The costs are estimated nanoseconds. They come from counts and not from the
// clock, so the choice is the same on every run.
const (
	// usableCost is the most that a draw may cost before a proof is given up
	// for a faster numerical envelope.
	usableCost = 2e5
	// proofWorth is how many times faster that envelope must be.
	proofWorth = 10
	// spareProofWork is what a proof may cost once a usable numerical envelope is
	// in hand, and betterProofWork what a closer one may cost once there is a proof.
	spareProofWork, betterProofWork = 5e8, 2e8
	// smallRun is a whole run so short that no further set-up could repay itself.
	smallRun = 2e5
	// goodAcceptance leaves another method little to gain.
	goodAcceptance = 0.6
	// dearDensity is a density with so many rows that bounding it on thousands
	// of cells takes longer than reading its structure.
	dearDensity = 2000
	// cheapDensity is one that cells can afford to bound in more dimensions.
	cheapDensity = 100
	// fewParams is what cells serves as a rule, and someParams what it may serve.
	fewParams, someParams = 3, 6
)

// Auto tries the proved methods that could apply, and takes the one whose draws
// cost least. If none reaches a usable acceptance, it takes [Fitted]. It treats
// each independent group of parameters on its own.
func Auto() Method { return Method{} }

// chooser is Auto for a target that a method makes for itself.
func chooser(requireProof bool) builder {
	return func(ctx context.Context, t *target.Target, r method.Request) (method.Envelope, error) {
		built, _, err := choose(ctx, t, r, requireProof && r.ProofWork == 0)
		return built, err
	}
}

// choice is a search for a method.
type choice struct {
	target  *target.Target
	request method.Request
	built   []method.Envelope
	passed  []Alternative
	// unresolved is a method's verdict that float64 is too narrow, which cells,
	// whose walls lie further out, may yet overturn.
	unresolved error
}

func choose(ctx context.Context, t *target.Target, r method.Request, requireProof bool) (method.Envelope, []Alternative, error) {
	c := &choice{target: t, request: r}
	if err := c.tryProved(ctx, requireProof); err != nil {
		return nil, nil, err
	}
	best := c.cheapest(method.Proved)
	switch {
	case best == nil && c.unresolved != nil:
		return nil, nil, c.unresolved
	case requireProof && best == nil:
		return nil, nil, fault.New(fault.Unsuited, "a proof was required, but none was found.%s", c.reasons(nil))
	case requireProof || drawCost(best) <= usableCost || best != nil && best.Info().Acceptance >= 1.0/proofWorth:
		return best, c.others(best), nil
	}
	if drawCost(c.cheapest(method.Numerical)) > usableCost {
		if err := c.try(ctx, Fitted()); err != nil {
			return nil, nil, err
		}
	}
	if other := c.cheapest(method.Numerical); drawCost(other) < drawCost(best)/proofWorth || best == nil {
		best = other
	}
	if best == nil {
		return nil, nil, fault.New(fault.Unsuited, "no method can serve this target.%s", c.reasons(nil))
	}
	return best, c.others(best), nil
}

func (c *choice) tryProved(ctx context.Context, requireProof bool) error {
	t := c.target
	if t.Func != nil {
		c.passed = append(c.passed, Alternative{"cells, concave and gaussian", "they read an expression, and this target is a Go function"})
		return nil
	}
	order := []Method{Concave(), Gaussian(), Cells()}
	if t.Dim() == 1 && t.Cost() < dearDensity {
		order = []Method{Cells(), Concave(), Gaussian()}
	}
	for _, m := range order {
		if m.name == "cells" && !requireProof && !c.cellsMayServe() {
			c.passed = append(c.passed, Alternative{m.name, fmt.Sprintf("it seldom succeeds with %d parameters, so it is tried only when a proof is required", t.Dim())})
			continue
		}
		if err := c.try(ctx, m); err != nil {
			return err
		}
		proved := c.cheapest(method.Proved)
		run := drawCost(proved) * float64(c.request.Draws)
		switch {
		case run <= smallRun || proved != nil && proved.Info().Acceptance >= goodAcceptance:
			return nil
		case proved != nil:
			c.limitProofs(max(run, betterProofWork))
		case !requireProof && drawCost(c.cheapest(method.Numerical)) <= usableCost:
			c.limitProofs(spareProofWork)
		}
	}
	return nil
}

func (c *choice) limitProofs(work float64) {
	if c.request.ProofWork == 0 || work < c.request.ProofWork {
		c.request.ProofWork = work
	}
}

func (c *choice) cellsMayServe() bool {
	dim := c.target.Dim()
	return dim <= fewParams || dim <= someParams && c.target.Cost() <= cheapDensity && drawCost(c.cheapest(method.Numerical)) > usableCost
}

// try returns an error only if it is a verdict on the model.
func (c *choice) try(ctx context.Context, m Method) error {
	built, err := m.build(ctx, c.target, c.request)
	switch {
	case err == nil:
		c.built = append(c.built, built)
	case fault.KindOf(err) == fault.Unresolved && m.name == "gaussian":
		c.unresolved = err
		fallthrough
	case fault.KindOf(err) == fault.Unsuited:
		c.passed = append(c.passed, Alternative{m.name, err.Error()})
	default:
		return err
	}
	return nil
}

// cheapest returns the best envelope with at least this guarantee, or nil.
func (c *choice) cheapest(least method.Guarantee) (best method.Envelope) {
	for _, e := range c.built {
		if e.Info().Guarantee >= least && (best == nil || drawCost(e) < drawCost(best)) {
			best = e
		}
	}
	return best
}

func drawCost(e method.Envelope) float64 {
	if e == nil {
		return math.Inf(1)
	}
	info := e.Info()
	if !(info.Acceptance > 0) {
		return math.MaxFloat64
	}
	return max(info.Cost, 1) / info.Acceptance
}

// others says why each method but the chosen one was passed over.
func (c *choice) others(chosen method.Envelope) []Alternative {
	passed := c.passed
	for _, e := range c.built {
		info := e.Info()
		switch {
		case chosen != nil && info.Method == chosen.Info().Method:
		case info.Guarantee != method.Proved && (chosen == nil || chosen.Info().Guarantee == method.Proved):
			passed = append(passed, Alternative{info.Method, strings.TrimSuffix("its envelope is not proved. "+strings.Join(info.Notes, " "), ".")})
		default:
			passed = append(passed, Alternative{info.Method, fmt.Sprintf("its draws would cost more, at an acceptance of about %.2g", info.Acceptance)})
		}
	}
	return passed
}

func (c *choice) reasons(chosen method.Envelope) string {
	var text strings.Builder
	for _, p := range c.others(chosen) {
		fmt.Fprintf(&text, "\n  %s: %s", p.Method, p.Reason)
	}
	return text.String()
}
