package concave

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsample/postsample/internal/method/concave/ridge"
	"github.com/postsample/postsample/internal/vec"
)

// Costs are estimates in nanoseconds.
const (
	// A look-up in a table, and an eigenvalue for each d³.
	lookUpCost, eigenCost = 4, 1.5
	// cheapStep is always afforded, and dearStep never.
	cheapStep, dearStep = 2e6, 1e10
	// mostRefits bounds the changes of frame.
	mostRefits = 12
	// worthwhile is the gain in log acceptance for which another frame is tried.
	worthwhile = 0.03
	// goodAcceptance leaves too little for another frame to gain.
	goodAcceptance = 0.75
	// The Taylor polynomial may leave out a share of the proposals that costs
	// rowsOutside rows for each, and at most mostOutside.
	rowsOutside, mostOutside = 2, 0.003
)

// plan decides which further set-up repays itself. Every choice leaves a true bound.
type plan struct {
	*reader
	tables tables
	// passCost is the cost of evaluating log l, and logEvidence is Laplace's approximation.
	passCost, draws, logEvidence float64
}

// improve returns the best profile that it finds, starting from that of the mode.
func (l *plan) improve(ctx context.Context, mode *profile) *profile {
	plain, best := *mode, mode
	l.expand(ctx, mode)
	if shifted := l.shift(ctx, mode); shifted != nil {
		best = lighter(best, l.sharpen(ctx, l.expand(ctx, shifted)))
	}
	if best == mode {
		l.sharpen(ctx, mode)
	}
	if l.acceptance(best) > goodAcceptance {
		return best
	}
	// A Taylor polynomial gains less in a stretched frame than it did in these.
	if other := l.refit(ctx, &plain, l.runCost(best)); other != &plain && other.logMass() <= (plain.logMass()+best.logMass())/2 {
		return lighter(best, l.sharpen(ctx, l.expand(ctx, other)))
	}
	return best
}

func lighter(p, q *profile) *profile {
	if q.logMass() < p.logMass() {
		return q
	}
	return p
}

// affordable reports whether a step is worth its cost, given what it may save.
func affordable(cost, saved float64) bool { return cost < min(dearStep, max(cheapStep, saved)) }

// profileCost is that of one newProfile.
func (l *plan) profileCost(p *profile) float64 {
	dim, rows := float64(l.Dim), float64(l.rowCount())
	return float64(len(p.radii)) * (rows*(lookUpCost+productCost*dim*dim/2) + 4*eigenCost*dim*dim*dim)
}

// cubicSetUp is the cost of one newTaylor.
func (l *plan) cubicSetUp() float64 {
	return productCost * float64(l.rowCount()) * math.Pow(float64(l.Dim), 3) / 6
}

// shift returns the profile around an estimate of the mean, or nil if that would
// gain little. The gradient there cancels the skew at the radius of the mass.
func (l *plan) shift(ctx context.Context, p *profile) *profile {
	if p.taylor == nil {
		return nil
	}
	square := float64(l.Dim) + 2
	gain := norm(p.taylor.skew()) * square * math.Sqrt(square) / 2
	if gain < 3*worthwhile || !affordable(l.profileCost(p)+l.cubicSetUp(), min(gain, 1)*l.runCost(p)) {
		return nil
	}
	s := &search{reader: l.reader, frame: frame{slices.Clone(p.centre), p.basis}}
	vec.AddScaled(s.centre, square, times(p.basis, p.taylor.skew()))
	if !finite(s.value(ctx, s.centre, finalSoftness)) || !s.whiten(ctx) { // Not finite outside the walls.
		return nil
	}
	return newProfile(ctx, l.reader, s.frame, l.tables, p.radii)
}

func (l *plan) acceptance(p *profile) float64 { return math.Exp(min(0, l.logEvidence-p.logMass())) }

// runCost guesses what the draws would cost under a profile.
func (l *plan) runCost(p *profile) float64 {
	return l.draws / l.acceptance(p) * (drawCost + min(l.passCost, cubicCost(l.Dim)+quarticCost(l.Dim)+l.passCost/10))
}

// expand tightens p with a Taylor polynomial if it can, and returns p.
func (l *plan) expand(ctx context.Context, p *profile) *profile {
	if l.cubicSetUp() < dearStep {
		if t := newTaylor(ctx, l.reader, p.tangent, l.tables, l.taylorRadius(ctx, p), l.heaviest()); t != nil {
			p.tighten(t)
		}
	}
	return p
}

// sharpen bounds the remainder closely if that pays, and returns p. It saves most
// of the passes that the loose bound leaves, and some proposals.
func (l *plan) sharpen(ctx context.Context, p *profile) *profile {
	if p.taylor == nil {
		return p
	}
	proposals, open := l.draws/l.acceptance(p), min(1, p.taylor.looseGap(p.shells.radiusLeaving(0.5)))
	saved := proposals*max(0, open*l.passCost-quarticCost(l.Dim)) + (proposals-l.draws)/2*cubicCost(l.Dim)
	if m := float64(pairs(l.Dim)); open > 0 && affordable(productCost*float64(l.rowCount())*m*m+eigenCost*m*m*m, saved) {
		p.taylor.sharpen(ctx, l.reader, p.frame, l.tables)
		p.tighten(p.taylor)
	}
	return p
}

// heaviest is the share of proposals whose passes cost as much as a heavy row.
func (l *plan) heaviest() float64 { return heavyCost / l.passCost }

// taylorRadius chooses the radius at which the fewest proposals are left in doubt,
// whether by lying outside it or by the remainder, which grows with it.
func (l *plan) taylorRadius(ctx context.Context, p *profile) float64 {
	const candidates = 6
	dim := float64(l.Dim)
	var radii []float64
	last := p.radiusHolding(min(mostOutside, rowsOutside/float64(l.rowCount())))
	for k, stride := last, 1+len(p.radii)/16; len(radii) == 0 || k > 0 && p.radii[k] > math.Sqrt(dim) && len(radii) < candidates; k -= stride {
		radii = append(radii, p.radii[k])
	}
	gaps := make([]float64, len(radii))
	for b := range l.pass(ctx, p.frame, ridge.Concave, ridge.Bent) {
		b.measure()
		for k, radius := range radii {
			lo, hi := b.fourth(l.tables[b.family], radius)
			b.doubts(hi, lo, hi)
			vec.MinScalar(hi, hi, l.heaviest())
			gaps[k] += vec.Sum(hi)
		}
	}
	best, fewest := radii[0], math.Inf(1)
	for k, radius := range radii {
		if open := p.shells.shareBeyond(radius) + gaps[k]; open < fewest {
			best, fewest = radius, open
		}
	}
	return best
}

// refit looks for a frame in which the bound has less mass. A direction that few
// rows inform loses its curvature first, and in the frame of the mode it would set
// the bound for all directions. So the frame is stretched until the sum falls
// equally in each, at the radius where the bound has its mass.
func (l *plan) refit(ctx context.Context, p *profile, budget float64) *profile {
	best := p
	for tries := 1; tries <= mostRefits && affordable(float64(tries)*l.profileCost(p), budget/2); tries++ {
		k := p.radiusHolding(0.5)
		w := p.shapes[k].whitener()
		if w == nil {
			break
		}
		// With the slowest direction left as it is, the volume shrinks by what may be gained.
		w.Scale(math.Sqrt(max(0, p.shapes[k].least())), w)
		if logDet, _ := mat.LogDet(w); !(logDet < -worthwhile && finite(logDet)) {
			break
		}
		// Keep the middle of the mass among the evenly spaced radii.
		w.Scale(p.radii[k]/(math.Sqrt(float64(l.Dim))+0.5), w)
		last := p.logMass()
		if p = newProfile(ctx, l.reader, p.stretched(w), l.tables, p.radii); p == nil {
			break
		}
		if best = lighter(best, p); math.Abs(p.logMass()-last) < worthwhile {
			break
		}
	}
	return best
}
