package gaussian

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
	"github.com/postsample/postsample/internal/special"
)

// A prior can be far below its supremum wherever the data put β. Tempering then
// takes a share ε of the quadratic out of the proposal and gives it to the
// bounded factor, whose supremum it pulls down to about the prior's value there.

const (
	// temperBelow is the acceptance under which tempering is tried.
	temperBelow = 0.6
	// leastGap is how far, in logs, a part must lie under its supremum at the mean to be pulled down.
	leastGap = 0.05
	// mostPulled bounds the parts that are, as each takes a search for each of the pulls.
	mostPulled = 100
	// mostJoint and mostNodes bound the coefficients and the size of such a part.
	// A larger one is a likelihood rather than a prior, and its searches would not converge.
	mostJoint, mostNodes = 2, 40
	// leastGain is the fall in log c that is worth new cells.
	leastGain = 0.1
)

// pulls are the strengths, as shares of the quadratic at typical weights, at
// which suprema are found.
var pulls = []float64{0x1p-24, 0x1p-18, 0x1p-14, 0x1p-11, 0x1p-9, 0x1p-7, 0x1p-6, 0x1p-5, 0x1p-4, 0x1p-3, 0.25, 0.5, 1, 2}

// tempering is the share ε, with a bound on the log of the factor times that
// share of the quadratic, as a function of the scales.
type tempering struct {
	share float64
	bound *graph.Node
}

// temper returns a tempering that should beat e, or nil if there is none.
func (e *fixed) temper(ctx context.Context) (*tempering, error) {
	logWeights, misfits := e.newProposer().probe(e.request.Stream(1))
	typical, ratios := make([]float64, len(logWeights)), make([]*graph.Node, len(logWeights))
	for k, column := range logWeights {
		typical[k] = slices.Sorted(slices.Values(column))[len(column)/2]
		ratios[k] = graph.Sub(e.form.LogWeights[k], graph.Const(typical[k]))
	}
	moments := e.system.Moments(typical)
	if moments == nil {
		return nil, nil
	}
	curve, err := e.suprema(ctx, moments)
	if curve == nil {
		return nil, err
	}
	// The quadratic is at least its value at the typical weights times the least ratio to them.
	logC := func(share float64) float64 {
		terms := make([]float64, len(misfits))
		for i, misfit := range misfits {
			least := math.Inf(1)
			for k, column := range logWeights {
				least = min(least, column[i]-typical[k])
			}
			pull := share * math.Exp(least)
			terms[i] = curve.at(pull) + (share*misfit-pull*moments.Misfit[0])/2
		}
		return special.LogSumExp(terms) - math.Log(float64(len(terms))) - float64(len(e.Coefficients))/2*math.Log1p(-share)
	}
	share, best := 0.0, e.rest.sup-leastGain
	for logit := -16.0; logit <= 4; logit += 0.5 {
		if value := logC(special.Logistic(logit)); value < best {
			share, best = special.Logistic(logit), value
		}
	}
	if share == 0 {
		return nil, nil
	}
	pull := graph.Scale(share, graph.Exp(graph.Reduce(graph.OpMin, ratios)))
	return &tempering{share, graph.Sub(curve.node(pull), graph.Scale(moments.Misfit[0]/2, pull))}, nil
}

// suprema bounds the log factor less pull/2 times the quadratic's rise above
// its minimum. It returns nil if no part would gain.
func (e *fixed) suprema(ctx context.Context, moments *lsq.Moments) (hull, error) {
	pulled, coefficients := e.partsToPull(moments)
	if len(pulled) == 0 || len(pulled) > mostPulled {
		return nil, nil
	}
	// With a slip of δ in each mean, (|x| − δ)² ≥ (1 − δ)·x² − δ.
	distances, slip := map[int]*graph.Node{}, moments.Slip
	for a, width := range moments.Widths(coefficients) {
		j := coefficients[a]
		i := e.Coefficients[j]
		distances[i] = graph.Square(graph.Div(graph.Sub(e.Params[i].Node(i), graph.Const(moments.Mean[j])), graph.Const(width)))
	}
	curve := hull{{0, e.rest.sup}}
	for _, pull := range pulls {
		sup := e.rest.sup + pull/2*slip*float64(len(coefficients))
		for _, p := range pulled {
			terms := []*graph.Node{p.node}
			for _, i := range p.params {
				if distance := distances[i]; distance != nil {
					terms = append(terms, graph.Scale(-pull/2*(1-slip), distance))
				}
			}
			lowered, err := e.rest.supremum(ctx, graph.Total(terms...), pulledTolerance/float64(len(pulled)), pulledBoxes)
			if err != nil || math.IsInf(lowered, -1) {
				return nil, err
			}
			sup += min(0, lowered-p.sup)
		}
		curve = curve.with(pull, sup)
	}
	return curve, nil
}

// partsToPull lists the parts that are under their suprema at the mean, and
// their coefficients' positions in β.
func (e *fixed) partsToPull(moments *lsq.Moments) (pulled []part, coefficients []int) {
	x := make([]float64, e.Dim())
	for j, i := range e.Coefficients {
		x[i] = moments.Mean[j]
	}
	for _, p := range e.rest.parts {
		var own []int
		outside := false
		for _, i := range p.params {
			if j := slices.Index(e.Coefficients, i); j >= 0 && !e.isStretched(i) {
				own, outside = append(own, j), outside || !e.Params[i].Range().Contains(x[i])
			}
		}
		if len(own) == len(p.params) && len(own) <= mostJoint && len(graph.Order(p.node)) <= mostNodes &&
			(outside || !(graph.Value(p.node, x) >= p.sup-leastGap)) {
			pulled, coefficients = append(pulled, p), append(coefficients, own...)
		}
	}
	return pulled, coefficients
}
