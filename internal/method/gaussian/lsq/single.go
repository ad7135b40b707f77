package lsq

import "math"

// factorise runs the plan at one set of weights, given their square roots, and
// leaves the factor in the slots. It is Solver.factorise without the cost of
// calling a kernel for each number.
func (p *plan) factorise(slots, roots []float64) {
	for i := range p.steps {
		s := &p.steps[i]
		for k, slot := range s.slots {
			slots[slot] = roots[s.block] * s.row.Values[k]
		}
		for k := range s.rotations {
			s.rotations[k].apply(slots)
		}
	}
}

func (r *rotation) apply(slots []float64) {
	a, b := slots[r.first[0]], slots[r.first[1]]
	if math.Abs(a) < leastPivot {
		a = leastPivot
	}
	length := math.Sqrt(a*a + b*b)
	cos, sin := a/length, b/length
	slots[r.first[0]] = length
	for _, pair := range r.both {
		x, y := slots[pair[0]], slots[pair[1]]
		slots[pair[0]], slots[pair[1]] = cos*x+sin*y, cos*y-sin*x
	}
	for _, pair := range r.pivotOnly {
		x := slots[pair[0]]
		slots[pair[0]], slots[pair[1]] = cos*x, -sin*x
	}
	for _, pair := range r.rowOnly {
		y := slots[pair[1]]
		slots[pair[0]], slots[pair[1]] = sin*y, cos*y
	}
}
