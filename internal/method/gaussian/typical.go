package gaussian

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
)

const (
	// leastGap is how far, in logs, the parts may together lie under their suprema at the mean without being pulled down.
	leastGap = 0.05
	// mostPulled bounds the parts that are, as each takes a search for each of the pulls.
	mostPulled = 100
	// mostJoint and mostNodes bound the coefficients and the size of such a part.
	// A larger one is a likelihood rather than a prior, and its searches would not converge.
	mostJoint, mostNodes = 2, 40
)

// typical is the normal distribution of β at typical weights, and the parts of
// the bounded factor that are low there.
type typical struct {
	logWeights []float64
	moments    *lsq.Moments
	// ratios are the logs of the weights over the typical ones.
	ratios []*graph.Node
	// probes and misfits hold the log weights and the misfits of some proposals.
	probes  [][]float64
	misfits []float64

	pulled []part
	// widths has those of lsq.Moments for the pulled coefficients, by position in β.
	widths map[int]float64
}

// findTypical returns nil if there is nothing to gain, or no accurate factor.
func (e *fixed) findTypical() *typical {
	t := &typical{widths: map[int]float64{}}
	t.probes, t.misfits = e.newProposer().probe(e.request.Stream(1))
	for k, column := range t.probes {
		median := slices.Sorted(slices.Values(column))[len(column)/2]
		t.logWeights, t.ratios = append(t.logWeights, median), append(t.ratios, graph.Sub(e.form.LogWeights[k], graph.Const(median)))
	}
	if t.moments = e.system.Moments(t.logWeights); t.moments == nil {
		return nil
	}
	var coefficients []int
	if t.pulled, coefficients = e.partsToPull(t.moments); len(t.pulled) == 0 || len(t.pulled) > mostPulled {
		return nil
	}
	for a, width := range t.moments.Widths(coefficients) {
		t.widths[coefficients[a]] = width
	}
	return t
}

// least returns the least of the log ratios of one probe.
func (t *typical) least(probe int) float64 {
	least := math.Inf(1)
	for k, column := range t.probes {
		least = min(least, column[probe]-t.logWeights[k])
	}
	return least
}

// scatter returns the mean of what all the ratios have above the least, and the
// root mean square of the least one's logarithm.
func (t *typical) scatter() (excess, spread float64) {
	for i := range t.misfits {
		least := t.least(i)
		for k, column := range t.probes {
			excess += math.Exp(column[i]-t.logWeights[k]) - math.Exp(least)
		}
		spread += least * least
	}
	n := float64(len(t.misfits))
	return excess / n, math.Sqrt(spread / n)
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
			(outside || !(graph.Value(p.node, x) >= p.sup-leastGap/float64(len(e.rest.parts)))) {
			pulled, coefficients = append(pulled, p), append(coefficients, own...)
		}
	}
	return pulled, coefficients
}
