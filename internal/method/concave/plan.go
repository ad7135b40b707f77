package concave

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsample/postsample/internal/vec"
)

// Costs are estimates in nanoseconds.
const (
	// A look-up in a table, and an eigenvalue for each d³.
	lookUpCost, eigenCost = 4, 1.5
	// cheapStep is always afforded while the acceptance is under poorAcceptance, and dearStep never.
	cheapStep, dearStep = 2e6, 1e10
	// mostRefits bounds the changes of frame.
	mostRefits = 12
	// worthwhile is the gain in log acceptance for which another frame is tried.
	worthwhile = 0.03
	// goodAcceptance leaves too little for another frame to gain.
	goodAcceptance, poorAcceptance = 0.75, 0.6
	// The Taylor polynomial may leave out a share of the proposals that costs
	// rowsOutside rows for each, and at most mostOutside.
	rowsOutside, mostOutside = 5, 0.01
	// farthest is how far past √d its radius may lie.
	farthest = 5.6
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
	if other := l.refit(ctx, &plain, (1-l.acceptance(best))/2*l.runCost(best)); other != &plain && other.logMass() <= (plain.logMass()+best.logMass())/2 {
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

// affordable reports whether a step from p is worth its cost, given what it may save.
func (l *plan) affordable(p *profile, cost, saved float64) bool {
	return cost < dearStep && (cost < saved || cost < cheapStep && l.acceptance(p) < poorAcceptance)
}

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
	if gain < 3*worthwhile || !l.affordable(p, l.profileCost(p)+l.cubicSetUp(), min(gain, 1)*l.runCost(p)) {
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
		if t := newTaylor(ctx, l.reader, p.tangent, l.tables, l.taylorRadius(p), l.heaviest()); t != nil {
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
	saved := (proposals - l.draws) / 2 * cubicCost(l.Dim)
	if each := open*l.passCost - quarticCost(l.Dim); each > 0 {
		// The cost of a draw should not grow with the rows, even in a short run.
		saved += max(proposals*each, 3*l.profileCost(p))
	}
	if m := float64(pairs(l.Dim)); open > 0 && l.affordable(p, productCost*float64(l.rowCount())*m*m+eigenCost*m*m*m, saved) {
		p.taylor.sharpen(ctx, l.reader, p.frame, l.tables)
		p.tighten(p.taylor)
	}
	return p
}

// heaviest is the share of proposals whose passes cost as much as a heavy row.
func (l *plan) heaviest() float64 { return heavyCost / l.passCost }

// taylorRadius leaves few proposals outside, unless the profile is so loose that
// the polynomial will draw them in.
func (l *plan) taylorRadius(p *profile) float64 {
	k := p.radiusHolding(min(mostOutside, rowsOutside/float64(l.rowCount())))
	for k > 1 && p.radii[k] > math.Sqrt(float64(l.Dim))+farthest {
		k--
	}
	return p.radii[k]
}

// refit looks for a frame in which the bound has less mass. A direction that few
// rows inform loses its curvature first, and in the frame of the mode it would set
// the bound for all directions. So the frame is stretched until the sum falls
// equally in each, at the radius where the bound has its mass.
func (l *plan) refit(ctx context.Context, p *profile, budget float64) *profile {
	best := p
	for tries := 1; tries <= mostRefits && l.affordable(best, float64(tries)*l.profileCost(p), budget); tries++ {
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
