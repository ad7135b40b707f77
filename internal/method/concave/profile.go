package concave

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsample/postsample/internal/vec"
)

const (
	// mostRefits bounds the changes of frame, and refitWork the multiplications
	// that they may take for each draw wanted, beyond leastRefitWork.
	mostRefits     = 12
	refitWork      = 2e4
	leastRefitWork = 1e8
	// worthwhile is the gain in log acceptance for which another frame is tried.
	worthwhile = 0.03
	// A look-up in a table, and an eigenvalue for each d³, take as long as this many multiplications.
	lookUpWork, eigenWork = 100, 100
)

// profile bounds the ridge functions from above by the radius alone, less their
// value at the centre.
type profile struct {
	*tangent
	*curvature
	// bounds[k] holds bounds from radii[k] to radii[k+1], each a polynomial in the
	// distance from the first. beyond is a line that holds from the last radius on.
	bounds [][]polynomial
	beyond polynomial
	shapes []symmetric
	shells *shells
}

// newProfile returns nil if the bounds that it finds have no finite integral.
func newProfile(ctx context.Context, r *reader, f frame, t tables, radii []float64) *profile {
	p := &profile{tangent: newTangent(ctx, r, f), bounds: make([][]polynomial, len(radii)-1)}
	if !finite(p.value + p.margin.at(1) + norm(p.gradient)) {
		return nil
	}
	p.curvature = newCurvature(ctx, r, f, t, radii)

	// Bent rows are at most their top, and what remains is concave out to infinity.
	gradient := slices.Clone(p.gradient)
	vec.Sub(gradient, gradient, p.bentGradient)
	rise := p.margin.plus(1, polynomial{p.coneRoom + p.bentRoom, norm(gradient)})
	concave := integrate(radii, p.cone, p.concave)
	p.add(rise, concave)
	rise = rise.from(radii[len(radii)-1])
	p.beyond = polynomial{rise[0], rise[1]}.plus(-1, concave.beyond)

	// Near the centre it is better to follow their curvature.
	if p.bent != nil {
		p.add(p.margin.plus(1, polynomial{p.coneRoom, norm(p.gradient)}), integrate(radii, p.cone, p.concave, p.bent))
	}
	if p.shells = newShells(r.Dim, radii, p.bounds, p.beyond); p.shells == nil || ctx.Err() != nil {
		return nil
	}
	return p
}

func (p *profile) add(rise polynomial, f fall) {
	for k, piece := range f.pieces {
		p.bounds[k] = append(p.bounds[k], rise.from(p.radii[k]).plus(-1, piece))
	}
	if p.shapes == nil {
		p.shapes = f.shapes
	}
}

// tighten adds a bound that holds out to one of the radii.
func (p *profile) tighten(bound polynomial, radius float64) {
	for k := 0; p.radii[k] < radius; k++ {
		p.bounds[k] = append(p.bounds[k], bound.from(p.radii[k]))
	}
	if s := newShells(len(p.centre), p.radii, p.bounds, p.beyond); s != nil {
		p.shells = s
	}
}

// logMass is the log of the integral of the bound.
func (p *profile) logMass() float64 { return p.value + p.logVolume() + p.shells.logMass }

// radiusHolding returns the position of the first radius beyond which the bound
// has at most a share of its mass, or of the last.
func (p *profile) radiusHolding(share float64) int {
	k, _ := slices.BinarySearch(p.radii, p.shells.radiusLeaving(share))
	return min(k, len(p.radii)-1)
}

// refit looks for a frame in which the bound has less mass. A direction that few
// rows inform loses its curvature first, and in the frame of the mode it would set
// the bound for all directions. So the frame is stretched until the sum falls
// equally in each, at the radius where the bound has its mass.
func (p *profile) refit(ctx context.Context, r *reader, t tables, draws int64) *profile {
	dim, rows := float64(r.Dim), float64(r.rowCount())
	work := float64(len(p.radii)) * (rows*(lookUpWork+dim*dim/2) + eigenWork*dim*dim*dim)
	best := p
	for range int(min(mostRefits, (leastRefitWork+refitWork*float64(draws))/work)) {
		k := p.radiusHolding(0.5)
		w := p.shapes[k].whitener()
		if w == nil {
			break
		}
		// Scale the stretch so that it leaves the slowest direction as it is.
		w.Scale(math.Sqrt(max(0, p.shapes[k].least())), w)
		if logDet, _ := mat.LogDet(w); !(logDet < -worthwhile && finite(logDet)) {
			break
		}
		// Keep the middle of the mass among the evenly spaced radii.
		w.Scale(p.radii[k]/(math.Sqrt(dim)+0.5), w)
		last := p.logMass()
		if p = newProfile(ctx, r, p.stretched(w), t, p.radii); p == nil {
			break
		}
		if p.logMass() < best.logMass() {
			best = p
		}
		if math.Abs(p.logMass()-last) < worthwhile {
			break
		}
	}
	return best
}
