package scales

import (
	"math"

	"github.com/postsample/postsample/internal/method/gaussian/lsq"
)

const (
	// rounding is the share of the terms' sizes that is added to a bound. It
	// covers the arithmetic here, and that of evaluating a proposal, many times over.
	rounding = 0x1p-44
	// slack is added too, for terms that are small by cancellation.
	slack = 1e-7
	// largestLog keeps an exponential, and its slopes, in range.
	largestLog = 400
)

// sum is an upper bound under construction: a constant plus multiples of features.
type sum struct {
	constant, size float64
	slopes         []float64
}

// plane is height + slope·(u − centre of the cell).
type plane struct {
	height float64
	slope  point
}

func (s *surveyor) addConstant(x float64) {
	s.sum.constant += x
	s.sum.size += math.Abs(x)
}

func (s *surveyor) addLinear(factor float64, l linear) {
	s.addConstant(factor * l.constant)
	for k, i := range l.features {
		s.sum.slopes[i] += factor * l.slopes[k]
		if size := math.Abs(factor * l.slopes[k] * s.enclosures[i].centre); size <= math.MaxFloat64 {
			s.sum.size += size
		}
	}
}

// addExponential adds a line above sign·exp(shift + factor·l): a chord of the
// convex one, or a tangent of the concave one. On a wide cell the tangent stays
// near the high end, where the mass is.
func (s *surveyor) addExponential(sign, shift, factor float64, l linear) {
	lo, hi, _ := s.rangeOf(l)
	if lo, hi = shift+factor*lo, shift+factor*hi; factor < 0 {
		lo, hi = hi, lo
	}
	var at, height, slope float64
	switch {
	case math.IsInf(shift, -1), sign < 0 && math.IsInf(lo, -1):
		return
	case sign < 0:
		at = min(lo+min((hi-lo)/2, 0.5), largestLog)
		height, slope = math.Exp(at), math.Exp(at)
	case hi-lo > 0 && !math.IsInf(lo, -1):
		at, height = hi, math.Exp(hi)
		slope = height * -math.Expm1(lo-hi) / (hi - lo)
	default:
		s.addConstant(math.Exp(hi))
		return
	}
	s.addConstant(sign * height)
	s.addConstant(sign * slope * shift)
	s.addConstant(-sign * slope * at)
	s.addLinear(sign*slope*factor, l)
}

// begin starts a bound with sign times the terms that are free of β.
func (s *surveyor) begin(sign float64) {
	s.sum.constant, s.sum.size = 0, 0
	clear(s.sum.slopes)
	s.addLinear(sign, s.free)
	for _, term := range s.powers {
		s.addExponential(sign*math.Copysign(1, term.weight), math.Log(math.Abs(term.weight)), 1, term.exponent)
	}
}

// finish turns the sum into a plane above it. Its height is +∞ if there is none.
func (s *surveyor) finish(half point) plane {
	p, size := plane{height: s.sum.constant}, s.sum.size
	for i, c := range s.sum.slopes {
		e := &s.enclosures[i]
		if e.partial {
			return plane{height: math.Inf(1)}
		}
		if c == 0 {
			continue
		}
		term := max(c*e.band[0], c*e.band[1])
		p.height, size = p.height+term, size+math.Abs(term)
		for j := range s.axes {
			p.slope[j] += c * e.slope[j]
			size += math.Abs(c*e.slope[j]) * half[j]
		}
	}
	if math.IsInf(p.height, -1) {
		return plane{height: p.height}
	}
	if p.height += slack + rounding*size; !(p.height <= math.MaxFloat64) {
		return plane{height: math.Inf(1)}
	}
	return p
}

// above returns a plane above the log marginal on the enclosed cell.
func (s *surveyor) above(t *lsq.Tangent, half point) plane {
	s.begin(1)
	s.addConstant(t.LogVolume + t.VolumeError)
	var worst, typical float64 // Of Σ Parts[k]/ρₖ.
	for k, l := range s.logWeights {
		lo, hi, _ := s.rangeOf(l)
		lo, hi = lo-t.LogWeights[k], hi-t.LogWeights[k]
		s.addLinear(-t.Shares[k]/2, l)
		s.addConstant(t.Shares[k] / 2 * t.LogWeights[k])
		// A share that may be too small matters only where the weight is lower, and the reverse.
		if doubt := t.ShareError * t.Shares[k] / 2; hi > -lo {
			s.addLinear(doubt, l)
			s.addConstant(doubt * (2*max(0, -lo) - t.LogWeights[k]))
		} else {
			s.addLinear(-doubt, l)
			s.addConstant(doubt * (2*max(0, hi) + t.LogWeights[k]))
		}
		worst += t.Parts[k] * math.Exp(-lo)
		typical += t.Parts[k] * (math.Exp(-lo) + math.Exp(-hi)) / 2
	}
	// For any a, misfit ≥ 2a·Misfit − a²·Σ Parts[k]/ρₖ.
	if t.Misfit > 0 && worst <= math.MaxFloat64 {
		logA := math.Log(t.Misfit) - math.Log(max(typical, 0.8*worst))
		logA = min(logA, largestLog-math.Log(t.Misfit))
		s.addConstant(-math.Exp(logA + math.Log(t.Misfit)))
		for k, l := range s.logWeights {
			s.addExponential(1, 2*logA+math.Log(t.Parts[k]/2)+t.LogWeights[k], -1, l)
		}
	}
	return s.finish(half)
}

// below returns a plane below the log marginal on the enclosed cell.
func (s *surveyor) below(t *lsq.Tangent, half point) plane {
	s.begin(-1)
	s.addConstant(t.VolumeError - t.LogVolume)
	for k, l := range s.logWeights {
		s.addConstant(-t.Shares[k] * (1 - t.ShareError) / 2)
		s.addExponential(1, math.Log((t.Shares[k]*(1+t.ShareError)+t.Parts[k])/2)-t.LogWeights[k], 1, l)
	}
	p := s.finish(half)
	p.height = -p.height
	for i := range p.slope {
		p.slope[i] = -p.slope[i]
	}
	return p
}
