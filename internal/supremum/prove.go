package supremum

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/interval"
)

const (
	// sharp is the tolerance of the first, short attempt, which settles an
	// ordinary peak to seven digits.
	sharp = 1e-7
	// shortBudget and longBudget bound the boxes of the two attempts. A ratio that
	// levels off needs some thousands for each tail.
	shortBudget, longBudget = 2_000, 100_000
	// mostWork bounds the interval operations of an attempt, to about half a second.
	mostWork = 4e7
	// farOut lies past the kinks of most densities, and yet near enough that
	// linear terms still cancel to ten places.
	farOut = 1 << 20
)

// prove bounds f by branch and bound, on each set of parameters that do not
// interact. Unless the Top is Proved, its Bound is true but loose.
func (f *Function) prove(ctx context.Context) (Top, error) {
	parts := graph.Separate(f.node, len(f.box))
	peaks := make([]enclose.Peak, len(parts))
	share := tolerance / float64(len(parts))
	bracket := f.intervalBracket()
	var top Top
	for attempt, sup := range []func(*graph.Node) (enclose.Peak, error){
		func(n *graph.Node) (enclose.Peak, error) { return sup(ctx, n, f.box, sharp, shortBudget) },
		func(n *graph.Node) (enclose.Peak, error) { return supInPieces(ctx, n, f.box, share) },
	} {
		top = Top{At: make([]float64, len(f.box))}
		bound, value := interval.Point(0), interval.Point(0)
		for i, part := range parts {
			if attempt == 0 || !(peaks[i].Bound <= peaks[i].Value+share) {
				var err error
				if peaks[i], err = sup(part.Node); err != nil {
					return top, err
				}
			}
			bound, value = interval.Add(bound, interval.Point(peaks[i].Bound)), interval.Add(value, interval.Point(peaks[i].Value))
			for _, p := range part.Params {
				top.At[p] = peaks[i].At[p]
			}
		}
		top.Bound, top.Value, top.Slack = bound.Hi, value.Lo, leastSlack
		if top.Rise = f.rise(top, bracket); top.Rise != nil {
			return top, nil
		}
		if top.Proved = top.Bound <= top.Value+tolerance; top.Proved {
			break
		}
	}
	if lo, hi := bracket(top.At); top.Proved && hi > lo {
		// A value in float64 lies in the enclosure at its point. Where that is
		// wide only because the point is far out, a search finds a nearer one.
		top.Slack += hi - lo
		top.Proved = hi-lo < tolerance
	}
	if top.Proved {
		top.Bound += top.Slack
	}
	return top, f.findUndefined(ctx)
}

func (f *Function) intervalBracket() func([]float64) (lo, hi float64) {
	machine := enclose.Compile(f.node).NewMachine()
	return func(x []float64) (lo, hi float64) {
		var out [1]interval.Interval
		if machine.Point(x, out[:]); out[0].Grade == interval.Undefined {
			return math.Inf(-1), math.Inf(-1)
		}
		return out[0].Lo, out[0].Hi
	}
}

// sup is enclose.Sup within the work allowed.
func sup(ctx context.Context, n *graph.Node, box []enclose.Side, tolerance float64, boxes int) (enclose.Peak, error) {
	derivatives := float64(4 + 4*len(n.Params.List()))
	affordable := mostWork / (derivatives * (1 + float64(enclose.Compile(n).Cost())))
	return enclose.Sup(ctx, n, box, tolerance, int(min(float64(boxes), affordable)))
}

// supInPieces treats the tails of one parameter apart, as branches and absolute
// values are decided there, and more terms then cancel.
func supInPieces(ctx context.Context, n *graph.Node, box []enclose.Side, tolerance float64) (enclose.Peak, error) {
	params := n.Params.List()
	if len(params) != 1 {
		return sup(ctx, n, box, tolerance, longBudget)
	}
	whole, side := enclose.Peak{Bound: math.Inf(-1)}, box[params[0]]
	for _, cut := range [][2]float64{{-farOut, farOut}, {farOut, side.Hi}, {side.Lo, -farOut}} {
		piece := slices.Clone(box)
		own := &piece[params[0]]
		if own.Lo, own.Hi = max(side.Lo, cut[0]), min(side.Hi, cut[1]); own.Lo > own.Hi {
			continue
		}
		narrowed := cancel(piece, n)
		if whole.At != nil && enclose.AtMost(ctx, narrowed, piece, whole.Bound, shortBudget/8) {
			continue
		}
		peak, err := sup(ctx, narrowed, piece, tolerance/2, longBudget)
		if err != nil {
			return peak, err
		}
		if narrowed.IsConstant() {
			peak.At[params[0]] = min(max(0, own.Lo), own.Hi)
		}
		if whole.Bound = max(whole.Bound, peak.Bound); whole.At == nil || peak.Value > whole.Value+sharp {
			whole.At, whole.Value = peak.At, peak.Value
		}
	}
	return whole, nil
}
