// Tuning is a minimax problem: c is the least, over the arguments, of the
// greatest ratio over x. It is solved by exchange. The greatest ratio over a
// finite pool of points is minimised; the true worst point for those arguments
// joins the pool; and so on until the two agree.
//
// Source: Blankenship and Falk (1976), Journal of Optimization Theory and Applications 19, 261-281.

package proposal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/postsample/postsample/internal/family"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/supremum"
	"github.com/postsample/postsample/internal/target"
)

const (
	// agreement is the change in log c that is not worth a digit, or a restart of the simplex.
	agreement = 2e-5
	// mostThorough is how often a full attempt at a proof may look for what a search missed.
	mostThorough = 3
	// mostExchanges and mostRestarts bound those two loops.
	mostExchanges, mostRestarts = 24, 8
	// stepsPerArgument bounds the evaluations of one simplex search.
	stepsPerArgument = 300
	// mostTuned bounds the open arguments of parameters that interact. A simplex is lost beyond it.
	mostTuned = 24
	// hopelessly is a log c, above about log b and for each parameter, at which nothing would be accepted.
	hopelessly = 25
	// neatDigits is the length at which tuned arguments are given one more try.
	neatDigits = 7
)

// tune fills in the open arguments of dists, for one independent group at a time.
func tune(ctx context.Context, t *target.Target, r method.Request, dists []family.Dist) error {
	for _, group := range t.Split() {
		var own []family.Dist // They share their arguments with dists.
		for _, column := range group.Columns {
			own = append(own, dists[column])
		}
		if slices.ContainsFunc(own, family.Dist.Open) {
			if err := tuneGroup(ctx, group.Target, r, own); err != nil {
				return err
			}
		}
	}
	return nil
}

func tuneGroup(ctx context.Context, t *target.Target, r method.Request, dists []family.Dist) error {
	stream := r.Stream(tuneStep)
	open := independent(t, dists)
	box, _, err := cover(ctx, t, open, stream)
	if err != nil {
		return err
	}
	p, err := newPool(ctx, t, box, dists, stream)
	if err != nil {
		return err
	}
	if len(p.knobs) > mostTuned {
		return fault.New(fault.TooLarge, "%d arguments of parameters that interact are to be tuned, and the limit is %d; "+
			"give some of them, or try the method fitted", len(p.knobs), mostTuned)
	}
	at, best, least := make([]float64, len(p.knobs)), []float64(nil), math.Inf(1)
	var rise *supremum.Rise
	// Where several parameters interact, the worst points form a ring that a pool closes in on slowly.
	thorough, closeEnough := mostThorough, agreement*float64(min(8*t.Dim()-6, 20))
	for round := range mostExchanges {
		promised := p.minimise(ctx, at)
		if fresh := make([]float64, len(at)); round > 0 && p.minimise(ctx, fresh) < promised { // A new point may call for another valley.
			at = fresh
		}
		p.turn(at)
		promised = p.greatest()
		p.shorten(promised)
		ratio := independent(t, dists).ratio(t, box)
		top, err := ratio.Scout(ctx, stream, p.worst())
		if err == nil && !top.Proved && top.Value <= promised+closeEnough && thorough > 0 {
			thorough--
			top, err = ratio.Find(ctx, stream, [][]float64{top.At})
		}
		if err != nil {
			return err
		}
		found := top.Value
		if top.Rise != nil {
			found = math.Inf(1)
		}
		if best == nil || found < least {
			best, least, rise = p.arguments(), found, top.Rise
		}
		if least <= promised+closeEnough || top.Value <= promised || promised > supremum.Wall {
			break
		}
		p.add(top.At)
	}
	if rise != nil || least > p.level+hopelessly*float64(len(dists)) {
		if err := supremum.Improper(t); err != nil {
			return err
		}
		where := "far from the mode"
		if rise != nil {
			where = rise.Where
		}
		return fault.New(fault.Unsuited, "the proposal's tails are too light, or it cannot follow a pole: no arguments were found for %s "+
			"that hold l/g down %s; choose another family, or try the method cells", open.name, where)
	}
	// The best tails often match the target's exactly, and the pool stays just short of that.
	if p.set(best, neatDigits); !slices.Equal(p.arguments(), best) && !slices.ContainsFunc(dists, func(d family.Dist) bool { return !d.Allowed() }) {
		top, err := independent(t, dists).ratio(t, box).Scout(ctx, stream, p.worst())
		if err != nil || top.Rise == nil && top.Value <= least+agreement {
			return err
		}
	}
	p.set(best, 17)
	return nil
}

// minimise moves at to where the greatest ratio over the pool is least, sets the
// arguments to match, and returns that ratio. A simplex stalls on the ridges of a
// maximum, so it is started again while that gains anything.
func (p *pool) minimise(ctx context.Context, at []float64) float64 {
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			p.turn(x)
			return math.Asinh(p.greatest() - p.level) // Far tails make the ratio astronomical.
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	least := problem.Func(at)
	for restart := range mostRestarts {
		settings := &optimize.Settings{
			FuncEvaluations: stepsPerArgument * len(at),
			Converger:       &optimize.FunctionConverge{Absolute: agreement / 100, Iterations: 20 * len(at)},
		}
		result, err := optimize.Minimize(problem, at, settings, &optimize.NelderMead{SimplexSize: []float64{0.5, -0.1}[restart%2]})
		if err != nil || !(result.F <= least) {
			break
		}
		gain := least - result.F
		copy(at, result.X)
		if least = result.F; restart > 0 && gain < agreement/4 {
			break
		}
	}
	p.turn(at)
	return p.greatest()
}

// shorten rounds each argument to as few digits as cost next to nothing.
func (p *pool) shorten(ratio float64) {
	for _, k := range p.knobs {
		exact := *k.value
		for digits := 0; digits <= 17; digits++ {
			if *k.value = supremum.Round(exact, digits); p.greatest() <= ratio+agreement/float64(len(p.knobs)) {
				break
			}
		}
	}
}
