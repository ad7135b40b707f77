package supremum

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/target"
)

const (
	// snug is the share of a side that may be left outside the support at each end.
	snug = 1e-5
	// mostCuts takes a bisection from the walls down to neighbouring floats.
	mostCuts = 80
	// slabBudget bounds the boxes spent on showing that one slab is empty.
	slabBudget = 400
	// hullPasses is how often each end is cut, since a cut on one side helps the others.
	hullPasses = 3
)

// Hull returns t with its bounds drawn in past every slab on which the density
// is proved to be zero. A Go function keeps the bounds that were declared.
func Hull(ctx context.Context, t *target.Target) (*target.Target, error) {
	if t.Func != nil {
		return t, nil
	}
	wide, box, prober := Box(t), Box(t), NewProber(t, slabBudget)
	if empty, _, err := prober.Empty(ctx, box); err != nil {
		return nil, err
	} else if empty {
		return nil, Zero(true)
	}
	for pass, moved := 0, true; moved && pass < min(hullPasses, 2*len(box)); pass++ {
		before := slices.Clone(box)
		for i := range 2 * len(box) {
			if err := prober.shave(ctx, box, i/2, i%2 == 1); err != nil {
				return nil, err
			}
		}
		moved = !slices.Equal(before, box)
	}
	params := slices.Clone(t.Params)
	for i, side := range box {
		lower, upper := side.Lo, side.Hi
		if !side.Integer {
			lower, upper = math.Nextafter(lower, math.Inf(-1)), math.Nextafter(upper, math.Inf(1))
		}
		if side.Lo > wide[i].Lo {
			params[i].Lower = lower + 0 // Never −0.
		}
		if side.Hi < wide[i].Hi {
			params[i].Upper = upper + 0
		}
	}
	return &target.Target{
		Params: params, LogDensity: t.LogDensity, Body: t.Body, Limits: t.Limits,
		LogPrior: t.LogPrior, Priors: t.Priors, Diagnose: t.Diagnose,
	}, nil
}

// shave moves one end of one side inward, by bisection.
func (p *Prober) shave(ctx context.Context, box []enclose.Side, param int, upper bool) error {
	side := &box[param]
	end, other := &side.Lo, &side.Hi
	if upper {
		end, other = other, end
	}
	stop, cut := *other, *end // The support may begin anywhere between the end and the stop.
	if !side.Integer {
		cut += snug * (*other - *end) // Most ends are tight already, and one thin slab shows it.
	}
	for range mostCuts {
		slab := slices.Clone(box)
		slab[param].Lo, slab[param].Hi = min(*end, cut), max(*end, cut)
		empty, _, err := p.Empty(ctx, slab)
		switch {
		case err != nil:
			return err
		case !empty || cut == *other:
			stop = cut
		case side.Integer:
			*end = cut + math.Copysign(1, *other-cut)
		default:
			*end = math.Nextafter(cut, *other)
		}
		gap := math.Abs(stop - *end)
		if gap == 0 || !side.Integer && gap <= 2*snug*(side.Hi-side.Lo) && side.Hi-side.Lo < Wall/2 {
			return nil
		}
		if cut = (enclose.Side{Lo: min(*end, stop), Hi: max(*end, stop), Integer: side.Integer}).Middle(); cut == stop {
			cut = *end
		}
	}
	return nil
}

// Zero returns the refusal of a density in which no mass was found.
func Zero(proved bool) error {
	if proved {
		return fault.New(fault.Zero, "the density is zero everywhere inside the bounds; check the bounds and the data")
	}
	return fault.New(fault.Zero, "the density is zero everywhere that was tried; check the data, or declare bounds nearer the mass")
}
