package search

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/target"
)

// Density returns the problem of maximising a target's log density. Callers
// may replace F, to maximise a ratio over the same space.
func Density(t *target.Target, goal Goal) *Problem {
	return &Problem{
		Space: NewSpace(t.Params, t.Limits...), F: LogDensity(t), Goal: goal,
		Landmarks: landmarks(t), Blurred: blurred(t),
		Undefined: func(x []float64) error {
			if _, err := t.NewEvaluator().Point(x); err != nil {
				return err
			}
			return t.Undefined(x)
		},
	}
}

// LogDensity returns log l, for one goroutine. Where a graph overflows, or a Go
// function is NaN, the result is NaN without an error: nobody writes a density
// for arguments of 1e100.
func LogDensity(t *target.Target) Func {
	evaluator, doubtful := t.NewEvaluator(), fault.Unresolved
	if t.Func != nil {
		doubtful = fault.Undefined
	}
	slow := Pointwise(func(x []float64) (float64, error) {
		value, err := evaluator.Point(x)
		if err != nil && fault.KindOf(err) == doubtful {
			return math.NaN(), nil
		}
		return value, err
	})
	if t.Func != nil {
		return slow
	}
	return func(x [][]float64, out []float64) error {
		if err := evaluator.Block(x, out); err == nil || fault.KindOf(err) != doubtful {
			return err
		}
		return slow(x, out)
	}
}

// blurred returns the test of whether interval arithmetic leaves log l at a
// point uncertain by more than 1, or nil for a Go function.
func blurred(t *target.Target) func(x []float64) bool {
	if t.Func != nil {
		return nil
	}
	var machine *enclose.Machine
	var out [1]interval.Interval
	return func(x []float64) bool {
		if machine == nil {
			machine = enclose.Compile(t.LogDensity).NewMachine()
		}
		machine.Point(x, out[:])
		return out[0].Hi-out[0].Lo > 1
	}
}

// mostLandmarks keeps a scan of them as cheap as the other scans.
const mostLandmarks = 256

// landmarks returns the constants of a target's expression, and its short data.
func landmarks(t *target.Target) []float64 {
	if t.LogDensity == nil {
		return nil
	}
	var marks []float64
	for _, n := range graph.Order(t.LogDensity) {
		if n.Op == graph.OpConst {
			marks = append(marks, n.Value, -n.Value)
		} else if len(marks)+len(n.Values) <= mostLandmarks {
			marks = append(marks, n.Values...)
		}
	}
	marks = slices.DeleteFunc(marks[:min(len(marks), mostLandmarks)], func(x float64) bool { return !finite(x) })
	slices.Sort(marks)
	return slices.Compact(marks)
}
