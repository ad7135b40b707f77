// Package cells builds an envelope by branch and bound.
//
// Needs:      a log density written as an expression, in a few real or integer parameters.
// Guarantees: proved planes above and below log l on every box of a partition of the support, out to the walls.
// Cost:       some interval evaluations a cell, within a fixed budget; O(1) a proposal.
// Source:     Sainudiin and York (2009), Algorithms for Molecular Biology 4, article 1.
package cells

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/method/walls"
	"github.com/postsample/postsample/internal/target"
)

const (
	// fewParams is the most parameters in which a good acceptance is within reach.
	fewParams = 4
	// huntShare is the part of the budget that may go to looking for undefined points.
	huntShare = 0.1
)

// budgets has the work, in estimated nanoseconds, that is spent on each number
// of parameters before giving up.
var budgets = [maxDim + 1]float64{1: 2e9, 2: 2e9, 3: 2e9, 4: 1e9, 5: 3e8, 6: 3e8}

// Build returns the envelope of cells, or says what is wrong with the target.
func Build(ctx context.Context, t *target.Target, r method.Request) (method.Envelope, error) {
	switch {
	case t.LogDensity == nil:
		return nil, fault.New(fault.Unsuited, "cells needs the density as an expression, and this one is a Go function")
	case t.Dim() > maxDim:
		return nil, fault.New(fault.Unsuited, "cells serves at most %d parameters that interact, and here there are %d", maxDim, t.Dim())
	}
	b, budget := newBounder(t), budgets[t.Dim()]
	if r.ProofWork > 0 {
		budget = min(budget, r.ProofWork)
	}
	// Even an easy target takes some tens of enclosures, and several times more for each parameter.
	if least := 20 * math.Pow(5, float64(t.Dim())) * b.values.cost; least > budget {
		return nil, fault.New(fault.Unsuited, "the density is too costly to bound on enough cells in %d parameters", t.Dim())
	}
	if err := b.hunt(ctx, t, newBox(walls.Inside(t.Params, walls.Around(t.Params))), huntShare*budget); err != nil {
		return nil, err
	}
	return either(ctx, b, t, r, budget)
}

// enveloped covers the support, and moves the walls out until they lose little enough.
func enveloped(ctx context.Context, b *bounder, t *target.Target, r method.Request, budget float64) (method.Envelope, error) {
	around := walls.Around(t.Params)
	var passable *refinement // One whose walls lose little, though moving them would lose less.
	for {
		found, err := cover(ctx, b, t, r, around, budget)
		if fault.KindOf(err) == fault.Unsuited && passable != nil {
			return passable.finish()
		}
		if err != nil {
			return nil, err
		}
		wider, lost, err := found.moveWalls(ctx)
		switch {
		case err != nil:
			return nil, err
		case wider == nil:
			return found.finish()
		case !lost:
			passable = found
		}
		around = wider
	}
}

// cover refines the box inside the walls.
func cover(ctx context.Context, b *bounder, t *target.Target, r method.Request, around []walls.Wall, budget float64) (*refinement, error) {
	whole := newBox(walls.Inside(t.Params, around))
	s, err := newSearch(b, t, whole, around)
	if err == nil && t.Dim() == 1 {
		err = s.improper(newCell(whole))
	}
	if err != nil {
		return nil, err
	}
	found := &refinement{search: s, request: r, budget: budget}
	if t.Dim() > 1 {
		found.scout = newScout(t, whole, &b.work)
	}
	if err := found.refine(ctx); err != nil {
		return nil, err
	}
	return found, found.verdict()
}

// moveWalls returns wider walls if mass lies past these, and whether that is too
// much to lose. It returns none if these will do.
func (r *refinement) moveWalls(ctx context.Context) (wider []walls.Wall, lost bool, err error) {
	inside, moved := newBox(walls.Inside(r.target.Params, r.walls)), false
	var refusal error
	for _, w := range r.walls {
		share, allowed, err := r.past(w, r.evidence())
		if err != nil {
			return nil, false, err
		}
		switch next, movable := w.Wider(); {
		case movable && share > tinyShare:
			w, moved, lost = next, true, lost || share > allowed
		case movable && r.hidden(ctx, w, inside, r.evidence()):
			w, moved, lost = next, true, true
		case share > allowed:
			refusal = w.Unresolved(share)
		}
		wider = append(wider, w)
	}
	switch {
	case ctx.Err() != nil:
		return nil, false, ctx.Err()
	case moved:
		return wider, lost || refusal != nil, nil
	}
	return nil, false, refusal
}

// evidence estimates the log of the mass.
func (r *refinement) evidence() float64 { return r.upper + math.Log(r.acceptance) }

func (r *refinement) finish() (method.Envelope, error) {
	if r.upper == -inf {
		return nil, zero("")
	}
	e, err := newEnvelope(r.target, r.values.program, r.cells())
	if err != nil {
		return nil, err
	}
	squeezed := math.Exp(r.lower - r.upper)
	e.info = method.Info{
		Method: "cells", Guarantee: method.Proved, LogLower: r.lower - absolutePadding - relativePadding*math.Abs(r.lower),
		Acceptance: r.acceptance, Cost: drawWork*float64(r.dim) + (1-squeezed)*r.target.Cost(),
		Notes: r.notes(), Details: method.Details{Cells: len(e.cells)},
	}
	if r.dim > 1 {
		return e, nil
	}
	// Lower bounds in one parameter lie about as far below l as the upper ones above.
	e.info.Acceptance = (1 + squeezed) / 2
	if r.request.Draws >= stripDraws && squeezed >= goodSqueeze {
		if s := newStrips(e, r.request.Draws >= snugDraws); s != nil {
			return s, nil
		}
	}
	return curve{e}, nil
}

func (r *refinement) notes() []string {
	notes := []string{"Interval arithmetic bounds the log density between two planes on each cell of a partition of the support."}
	var places []string
	for _, w := range r.walls {
		if w.Far() || w.Bound == 0 {
			places = append(places, fmt.Sprintf("%s = %g", w.Param.Name, w.Last))
		}
	}
	if len(places) > 0 {
		notes = append(notes, "The proof reaches to walls at "+strings.Join(places, ", ")+", toward which the mass falls off.")
	}
	return notes
}
