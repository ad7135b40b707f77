package concave

import (
	"context"
	"math"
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
	// Past smallCubic parameters it is wanted only if it is cheaper than a pass.
	smallCubic = 32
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

// expand tightens p with a Taylor polynomial if it can, and returns p.
func (l *plan) expand(ctx context.Context, p *profile) *profile {
	if l.cubicSetUp() < dearStep && (l.Dim <= smallCubic || cubicCost(l.Dim) < l.passCost) {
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
	if open > 0 && l.affordable(p, sharpenCost(l.reader), saved) {
		p.taylor.sharpen(ctx, l.reader, p.frame, l.tables)
		p.tighten(p.taylor)
	}
	return p
}

// sharpenCost is that of bounding a remainder closely.
func sharpenCost(r *reader) float64 {
	m := float64(pairs(r.Dim))
	return productCost*float64(r.rowCount())*m*m + eigenCost*m*m*m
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
