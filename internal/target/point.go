package target

import (
	"math"

	"github.com/postsample/postsample/internal/graph"
)

// SomePoint returns an ordinary point within the bounds, or nil if it finds none.
func (t *Target) SomePoint() []float64 {
	x := make([]float64, t.Dim())
	limits := t.Limits
	for i, p := range t.Params {
		low, high := p.Lower, p.Upper
		for ; len(limits) > 0 && limits[0].Param == i; limits = limits[1:] {
			if bound := graph.Value(limits[0].Bound, x); limits[0].Upper {
				high = bound
			} else {
				low = bound
			}
		}
		const offCentre = 0.4375 // Round values are more often singular.
		switch {
		case !math.IsInf(high-low, 0):
			x[i] = low + offCentre*(high-low)
		case !math.IsInf(low, 0):
			x[i] = low + offCentre*max(1, math.Abs(low))
		case !math.IsInf(high, 0):
			x[i] = high - offCentre*max(1, math.Abs(high))
		default:
			x[i] = offCentre
		}
		if p.Integer {
			x[i] = min(math.Ceil(x[i]), math.Floor(high))
		}
		if !(low <= x[i] && x[i] <= high) {
			return nil
		}
	}
	return x
}
