package walls

import (
	"fmt"
	"math"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/special"
)

// Profile encloses the log density of the wall's parameter at x, with the other
// parameters integrated over some region.
type Profile func(x float64) interval.Interval

// level is the fall in log mass between two probes that counts as none. It is
// above the rounding of a power law, and any smooth factor's change between them.
const level = 1e-6

// vague is the width of an enclosure of a log mass from which its ends show no trend.
const vague = 20

// resolved is the size of a log mass past which rounding may swallow a fall.
const resolved = 1e9

// The distances at which a trend is probed, nearest the bound first. Those for
// a bound other than 0 are in units of the wall's own distance.
var (
	farProbes     = []float64{1e300, 1e250, 1e200, 1e150, 1e100, 1e50}
	zeroProbes    = []float64{1e-300, 1e-250, 1e-200, 1e-150, 1e-100, 1e-50}
	integerProbes = []float64{0x1p53, 0x1p43, 0x1p33, 0x1p23}
	floatProbes   = []float64{1, 16}
)

// perFold encloses the log of the mass per e-fold of distance at x.
func (w Wall) perFold(profile Profile, x float64) interval.Interval {
	if r := w.Param.Range(); r.Contains(x) {
		if density := profile(x); density.Grade >= interval.Defined {
			return interval.Add(density, interval.Point(special.Log(w.Distance(x))))
		}
	}
	return interval.Whole()
}

// Diverges reports whether the mass per decade does not fall toward the bound, at
// the last probes where the profile says anything. A loose profile can hide that,
// but cannot feign it: it must prove the trend, or be narrow and show it at both
// its ends. At a finite bound other than 0 the
// probes lie a few floats apart, so the caller must also see that there is a pole.
func (w Wall) Diverges(profile Profile) bool {
	probes, unit := floatProbes, w.Distance(w.Last)
	switch {
	case w.Param.Integer:
		probes, unit = integerProbes, 1
	case w.Far():
		probes, unit = farProbes, 1
	case w.Bound == 0:
		probes, unit = zeroProbes, 1
	}
	outer := w.perFold(profile, w.At(unit*probes[0]))
	for _, distance := range probes[1:] {
		if math.IsInf(outer.Hi, -1) {
			return false
		}
		inner := w.perFold(profile, w.At(unit*distance))
		if outer.Hi < inner.Lo-level {
			return false
		}
		alike := inner.Hi-inner.Lo < vague && outer.Lo >= inner.Lo-level && outer.Hi >= inner.Hi-level
		if inner.Lo > -resolved && (outer.Lo >= inner.Hi-level || alike) {
			return true
		}
		outer = inner
	}
	return false
}

// Decay estimates by how much the log of the mass per e-fold falls in an e-fold
// at the wall. Under a power law, the mass past the wall is that per e-fold over
// the decay. It is 0 where no fall can be seen.
func (w Wall) Decay(profile Profile) float64 {
	const step = 256
	distance := w.Distance(w.Last) * step
	if w.Far() {
		distance = w.Distance(w.Last) / step
	}
	inner, outer := w.perFold(profile, w.At(distance)), w.perFold(profile, w.Last)
	if decay := (inner.Hi - outer.Hi) / math.Log(step); decay > 0 && inner.Hi <= math.MaxFloat64 {
		return decay
	}
	return 0
}

// Past estimates the share of the mass that lies past a wall at a finite bound,
// given the log of the whole. Next to the bound rounding may blur the profile, so
// the trend is taken from the nearest place where it is clear.
func (w Wall) Past(profile Profile, whole float64) float64 {
	const clear, step, tries = 0.25, 4, 32
	near := w
	for range tries {
		switch mass := w.perFold(profile, near.Last); {
		case math.IsInf(mass.Hi, -1):
			return 0
		case mass.Hi-mass.Lo < clear:
			decay := near.Decay(profile)
			folds := special.Log(w.Distance(near.Last)) - special.Log(w.Distance(w.Last))
			return math.Exp(mass.Hi - decay*folds - whole - math.Log(decay))
		}
		near.Last = w.At(step * w.Distance(near.Last))
	}
	return math.Exp(w.perFold(profile, w.Last).Hi - whole - math.Log(w.Decay(profile)))
}

// Direction words the way to the wall, such as "x goes to +inf".
func (w Wall) Direction() string {
	switch {
	case w.Far() && w.Upper:
		return w.Param.Name + " goes to +inf"
	case w.Far():
		return w.Param.Name + " goes to -inf"
	case w.Upper:
		return fmt.Sprintf("%s rises to %v", w.Param.Name, w.Bound)
	}
	return fmt.Sprintf("%s falls to %v", w.Param.Name, w.Bound)
}

// Improper returns the error for a wall toward which the mass Diverges, with
// others that must be approached at the same time.
func (w Wall) Improper(with ...Wall) error {
	direction := w.Direction()
	for _, other := range with {
		direction += " and " + other.Direction()
	}
	mend := "give " + w.Param.Name + " a proper prior, or a finite bound"
	if !w.Far() {
		mend = "give " + w.Param.Name + " a proper prior, or a bound that keeps it away from there"
	}
	return fault.New(fault.Improper, "the target is improper: its mass per decade does not fall as %s, so its integral is infinite; %s",
		direction, mend)
}

// Unresolved returns the error for a wall past which a share of the mass lies.
func (w Wall) Unresolved(share float64) error {
	amount := "the target may be improper, and if it is not, much"
	if share < 0.1 {
		amount = fmt.Sprintf("about %.1g", share)
	}
	place := fmt.Sprintf("between %v and %v, where float64 cannot resolve it", w.Last, w.Bound)
	mend := fmt.Sprintf("write the model in the logarithm of the distance of %s from %v", w.Param.Name, w.Bound)
	if w.Far() {
		place = fmt.Sprintf("past %g, beyond what float64 can resolve", w.Last)
		mend = fmt.Sprintf("write the model in the logarithm of %s", w.Param.Name)
	}
	return fault.New(fault.Unresolved, "as %s the mass falls too slowly: %s of the mass lies %s; %s, or use a prior that falls faster there",
		w.Direction(), amount, place, mend)
}
