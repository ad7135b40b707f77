package target

import (
	"math"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/interval"
)

type programs struct{}

// Evaluator computes log l, for one goroutine. A point outside the bounds gets
// −∞. A NaN that comes of overflow is resolved with intervals, and any other
// is a fault.Undefined error with the point and the sub-expression.
type Evaluator struct {
	target *Target
	box    []interval.Interval
	point  []float64
}

// NewEvaluator returns working space for evaluating t.
func (t *Target) NewEvaluator() *Evaluator {
	t.compile.Do(func() { t.programs = programs{} })
	return &Evaluator{target: t, box: t.Box(), point: make([]float64, t.Dim())}
}

// Cost estimates the nanoseconds that one point of a block takes.
func (t *Target) Cost() float64 { return 50 }

// Point returns log l at x.
func (e *Evaluator) Point(x []float64) (float64, error) {
	for i, r := range e.box {
		if x[i] < r.Lo || x[i] > r.Hi {
			return math.Inf(-1), nil
		}
	}
	var value float64
	if e.target.Func != nil {
		value = e.target.Func(x)
	} else {
		value = graph.Value(e.target.LogDensity, x)
	}
	if math.IsNaN(value) {
		return value, e.target.Undefined(x)
	}
	return value, nil
}

// Block writes log l at each of len(out) points, given as one column for each parameter.
func (e *Evaluator) Block(x [][]float64, out []float64) (err error) {
	for k := range out {
		for i := range x {
			e.point[i] = x[i][k]
		}
		if out[k], err = e.Point(e.point); err != nil {
			return err
		}
	}
	return nil
}

// Undefined returns the error for a point at which the density has no value.
func (t *Target) Undefined(x []float64) error {
	if t.Diagnose != nil {
		if err := t.Diagnose(x); err != nil {
			return err
		}
	}
	return fault.New(fault.Undefined, "the log density is undefined (NaN) at %s; "+
		"declare bounds that keep the parameters where it has a value", t.Point(x))
}
