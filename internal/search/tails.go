package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/fault"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// mostBeyond is the share of the mass that may lie past a wall.
	mostBeyond = 1e-6
	// faint is the fall in log mass past which a ridge is no longer followed.
	faint = 60
	// ridgeTolerance is how closely the other parameters are maximised on a ridge.
	ridgeTolerance = 0.02
)

// Tail is the ridge that leads from a peak toward a wall.
type Tail struct {
	Direction
	Rungs []Rung // Outward.
}

// Rung is a point of a ridge: one coordinate is held, and the other real ones are maximised.
type Rung struct {
	Z []float64
	// Value is the goal there.
	Value float64
	// Level estimates the log of the mass in one e-fold of distance there, as a share of the peak's.
	Level float64
	// Folds counts the e-folds of distance from the peak.
	Folds float64

	section [][]float64 // Axes across the ridge.
}

// Tails follows both ridges of each parameter from a peak of the Mass. It
// returns a fault.Improper error if the mass per decade does not fall along
// one, and a fault.Unresolved error if too much of it lies past a wall.
func (p *Problem) Tails(ctx context.Context, peak Peak) ([]Tail, error) {
	r := p.start(ctx)
	var tails []Tail
	var verdict error
	for j := range r.dim {
		if r.adrift(peak, j) {
			return nil, r.Space.improper(Direction{j, peak.Z[j] > 0})
		}
		for _, up := range []bool{true, false} {
			tail := Tail{Direction: Direction{j, up}}
			if !p.Space.open(tail.Direction) {
				continue
			}
			r.limit = p.Evaluations + max(p.Budget, DefaultBudget)/(2*r.dim)
			ended := r.follow(&tail, peak)
			if r.err != nil {
				return nil, r.err
			}
			if err := r.judge(tail, ended); fault.KindOf(err) == fault.Improper {
				return nil, err
			} else if verdict == nil {
				verdict = err
			}
			tails = append(tails, tail)
		}
	}
	if err := p.Runaway(ctx, peak); err != nil {
		return nil, err
	}
	return tails, verdict
}

// Runaway returns an error if a peak of the Mass is only where a wall stopped
// the climb: fault.Improper, or fault.Unsuited in the neck of a funnel, which
// narrows faster than it rises.
func (p *Problem) Runaway(ctx context.Context, peak Peak) error {
	d, rising, err := p.Unbounded(ctx, peak)
	if err != nil || !rising {
		return err
	}
	r := p.start(ctx)
	others := slices.DeleteFunc(slices.Clone(r.reals), func(i int) bool { return i == d.Param })
	if len(others) == 0 || !p.Space.Logarithmic(d.Param) {
		return p.Space.improper(d)
	}
	z, basis := slices.Clone(peak.Z), r.basisFrom(nil, others)
	z[d.Param] = 0
	f := r.ascend(z, r.value(z), basis, true, ridgeTolerance)
	if at := slices.Index(r.reals, d.Param); finite(f) {
		tail := Tail{Direction: d}
		ended := r.follow(&tail, r.peak(z, f, slices.Insert(basis, at, r.unit(d.Param, 1))))
		if err := cmp.Or(r.err, r.judge(tail, ended)); err != nil {
			return err
		}
	}
	return fault.New(fault.Unsuited, "the density grows without bound as %s, in a funnel that a search cannot cover; "+
		"write the model in non-centred form, or use a prior that vanishes there", p.Space.Describe(d))
}

// adrift reports whether a peak is only the place where a climb along a level
// ridge ran out of digits: far out in coordinate j, and hardly bound to be there.
func (r *run) adrift(peak Peak, j int) bool {
	size := math.Abs(peak.Z[j])
	return size > math.Sqrt(Extreme) && peak.Width(j) > size/100 && r.width(peak.Z, peak.Value, r.unit(j, 1)) < 10*size/Extreme
}

// follow adds the rungs of a tail, and reports whether its mass came to an end.
func (r *run) follow(tail *Tail, peak Peak) (ended bool) {
	j, sign := tail.Param, tail.sign()
	others := slices.DeleteFunc(slices.Clone(r.reals), func(i int) bool { return i == j })
	width := peak.Width(j)
	basis, drift := r.section(peak, j)
	top := peak.Value + logVolume(basis, others) + math.Log(width)
	z := slices.Clone(peak.Z)
	distance, growth := min(3*width, math.Abs(r.Space.wall(tail.Direction, peak.X)-z[j])/16), 3.0
	if !r.Space.Logarithmic(j) {
		// On a level ridge the width is only that of rounding, or of the walls.
		distance = min(distance, Far/1e9, 1e3*r.width(z, peak.Value, r.unit(j, 1)))
	}
	for last := false; !last; distance *= growth {
		x, _ := r.Space.Point(z)
		wall := r.Space.wall(tail.Direction, x)
		to := peak.Z[j] + sign*max(distance, 1e-14*math.Abs(peak.Z[j]))
		if r.Space.params[j].Integer {
			to = math.Round(to + sign*float64(len(tail.Rungs)+1))
		}
		if last = !(sign*(wall-to) > 0) || len(tail.Rungs) == mostTrials; last {
			to = wall
		}
		if !(sign*(to-z[j]) > 0) {
			break
		}
		rung := Rung{Folds: math.Abs(to - peak.Z[j])}
		if !r.Space.Logarithmic(j) {
			rung.Folds, growth = math.Log(rung.Folds), min(growth*math.Sqrt(growth), 1e10)
			rung.Level = rung.Folds
		}
		before := slices.Clone(z)
		f := r.stride(z, j, to, drift)
		fallen := len(tail.Rungs) > 0 && tail.Rungs[len(tail.Rungs)-1].Level < -faint
		if fallen || r.spent() {
			r.rescaleIfLevel(z, f, basis, tail, rung.Level-top+logVolume(basis, others))
		} else {
			r.rescale(z, f, basis)
			f = r.ascend(z, f, basis, false, ridgeTolerance)
		}
		if !finite(f) {
			return true
		}
		if !resolved(z, basis) {
			break
		}
		floats.Scale(1/(z[j]-before[j]), floats.SubTo(drift, z, before))
		rung.Z, rung.Value, rung.Level = slices.Clone(z), f, rung.Level+f+logVolume(basis, others)-top
		if n := len(tail.Rungs); n > 0 {
			// The test is dear, so a tail that is falling far below the peak is spared it.
			if level := tail.Rungs[n-1].Level; (level > -faint || rung.Level > level-1) && r.garbled(z) {
				break
			}
		}
		rung.section = cloneAll(basis)
		tail.Rungs = append(tail.Rungs, rung)
	}
	return false
}

// rescaleIfLevel measures the cross-section of a ridge that is no longer
// followed, but only where the verdict could depend on it.
func (r *run) rescaleIfLevel(z []float64, f float64, basis [][]float64, tail *Tail, offset float64) {
	if n := len(tail.Rungs); n == 0 || f+offset > tail.Rungs[n-1].Level-1 {
		r.rescale(z, f, basis)
	}
}

// stride moves coordinate j of z to a value. The others drift with it if that is better.
func (r *run) stride(z []float64, j int, to float64, drift []float64) float64 {
	drifted := slices.Clone(z)
	r.move(drifted, to-z[j], drift)
	z[j], drifted[j] = to, to
	values := r.values([][]float64{z, drifted})
	if values[1] > values[0] {
		copy(z, drifted)
	}
	return max(values[0], values[1])
}

// section returns axes of a peak that hold coordinate j fixed, and the
// direction of its ridge, by unit of that coordinate.
func (r *run) section(peak Peak, j int) (basis [][]float64, drift []float64) {
	basis = r.basisFrom(peak.Axes, r.reals)
	if r.Space.params[j].Integer {
		return basis, r.unit(j, 1)
	}
	parts := make([]float64, len(basis))
	for i, axis := range basis {
		parts[i] = axis[j]
	}
	align(basis, parts)
	for _, axis := range basis[1:] {
		axis[j] = 0
	}
	floats.Scale(1/basis[0][j], basis[0])
	return basis[1:], basis[0]
}

// logVolume returns the log of the volume that axes span in the given coordinates.
func logVolume(basis [][]float64, coordinates []int) float64 {
	if len(basis) == 0 {
		return 0
	}
	m := mat.NewDense(len(basis), len(basis), nil)
	m.Apply(func(i, k int, _ float64) float64 { return basis[i][coordinates[k]] }, m)
	volume, _ := mat.LogDet(m)
	return volume
}

// resolved reports whether float64 can tell z from its neighbours along each axis.
func resolved(z []float64, basis [][]float64) bool {
	for _, axis := range basis {
		seen := false
		for j := range z {
			seen = seen || math.Abs(axis[j]) > 1e-12*math.Abs(z[j])
		}
		if !seen {
			return false
		}
	}
	return true
}

// judge returns the error, if any, that the far end of a tail calls for.
func (r *run) judge(tail Tail, ended bool) error {
	const span = 8 // E-folds, over which the slope is taken.
	n := len(tail.Rungs)
	if ended || n < 2 {
		return nil
	}
	last, first := tail.Rungs[n-1], n-2
	for first > 0 && last.Folds-tail.Rungs[first].Folds < span {
		first--
	}
	folds, fall := last.Folds-tail.Rungs[first].Folds, tail.Rungs[first].Level-last.Level
	slack := 1e-6
	if len(r.reals) > 1 || r.dim > 1 && len(r.reals) > 0 {
		slack = 1 // Cross-sections are only estimates.
	}
	if folds >= span && slack == 1 && (fall < slack || last.Level > math.Log(mostBeyond)) {
		if again := r.retrace(tail, first); finite(again) {
			fall, slack = again, 2
		}
	}
	switch {
	case !(folds >= span) || !finite(fall):
	case fall < slack:
		return r.Space.improper(tail.Direction)
	case last.Level-math.Log(fall/folds) > math.Log(mostBeyond):
		return fault.New(fault.Unresolved, "too much of the mass lies beyond what float64 can resolve as %s; "+
			"use a prior or a bound that cuts this tail off, or make its logarithm the parameter", r.Space.Describe(tail.Direction))
	}
	return nil
}

// retrace returns the fall in level from a rung to the last one, measured
// afresh on the last one's own ridge. The way out may have changed ridges.
func (r *run) retrace(tail Tail, rung int) float64 {
	j, last, first := tail.Param, tail.Rungs[len(tail.Rungs)-1], tail.Rungs[rung]
	others := slices.DeleteFunc(slices.Clone(r.reals), func(i int) bool { return i == j })
	z, basis := slices.Clone(last.Z), cloneAll(last.section)
	level := func() float64 {
		f := r.ascend(z, r.value(z), basis, true, ridgeTolerance)
		if sharp := cloneAll(basis); r.settle(z, f, sharp) {
			basis = sharp
		}
		return f + logVolume(basis, others)
	}
	outer := level()
	z[j] = first.Z[j]
	fall := level() - outer
	if !r.Space.Logarithmic(j) {
		fall -= last.Folds - first.Folds
	}
	return fall
}

// improper returns the error for mass that does not fall off in a direction.
func (s *Space) improper(d Direction) error {
	return fault.New(fault.Improper, "the target is improper: its mass per decade does not fall as %s, so its integral is infinite; "+
		"give %s a proper prior or tighter bounds", s.Describe(d), s.params[d.Param].Name)
}

// Zero returns the error for a target of which Peaks found no peak.
func Zero() error {
	return fault.New(fault.Zero, "the density is zero at every point that was tried; check that the bounds allow "+
		"values under which the data are possible, and if the support is very small, declare bounds close around it")
}
