// Package precision guards envelopes that were not proved against densities
// that float64 computes as noise.
package precision

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/rejection"
)

const (
	// The doubt at a point is the width of log l's enclosure. Past mostDoubt, its value is rounding noise.
	slightDoubt, mostDoubt = 1e-3, 0.25
	// An enclosure is dear. So fewDraws are judged, unless log l takes less than
	// cheap nanoseconds or one of them has more than slight doubt. Then manyDraws
	// are, or as many as would evaluate in mostCost nanoseconds.
	fewDraws, manyDraws = 5, 1000
	cheap, mostCost     = 200, 2e7
	// mostNoisy is the share of draws that may be noise where log l is smooth. A
	// tail like 1/x has a few times that. mostDoubtful is the share in all, which
	// is larger because a tie in a comparison has doubt too.
	mostNoisy, mostDoubtful = 0.01, 0.5
	// The draws are sought in at most judgedBatches of judgedProposals.
	judgedBatches, judgedProposals = 256, 128
	// The way to an edge is judged at edgeSteps points, each edgeShrink as far out as the last.
	edgeSteps, edgeShrink = 16, 0.7
	// step names their stream, apart from those of the methods.
	step = 1 << 62
)

// Check refuses an expression whose mass lies where its terms cancel to noise.
// A search cannot tell that from a density that falls off, as sqrt(x + 1) − sqrt(x)
// seems to from 1e16, but interval arithmetic can.
func Check(ctx context.Context, t *target.Target, e method.Envelope, r method.Request) error {
	if t.Func != nil {
		return nil
	}
	b := &rejection.Batch{LogU: make([]float64, judgedProposals), LogRatio: make([]float64, judgedProposals), Exact: true}
	for range t.Dim() {
		b.X = append(b.X, make([]float64, judgedProposals))
	}
	var (
		stream, proposer        = r.Stream(step), e.NewProposer()
		machine                 = enclose.Compile(t.LogDensity).NewMachine()
		x                       = make([]float64, t.Dim())
		value                   [1]interval.Interval
		wanted, many            = fewDraws, int(min(max(mostCost/t.Cost(), fewDraws), manyDraws))
		judged, noisy, doubtful int
		where                   string
	)
	if t.Cost() < cheap {
		wanted = many
	}
	for batch := 0; batch < judgedBatches && judged < wanted; batch++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for k := range b.LogU {
			b.LogU[k] = -stream.Exponential()
		}
		if err := proposer.Propose(stream, b); err != nil {
			return err
		}
		for k := 0; k < judgedProposals && judged < wanted; k++ {
			if b.LogU[k] >= b.LogRatio[k] {
				continue
			}
			for i := range x {
				x[i] = b.X[i][k]
			}
			judged++
			machine.Point(x, value[:])
			doubt := value[0].Hi - value[0].Lo
			if !(doubt <= slightDoubt) {
				wanted = many
			}
			if !(doubt <= mostDoubt) {
				doubtful, where = doubtful+1, t.Point(x)
				if value[0].Grade == interval.Smooth {
					noisy++
				}
			}
		}
	}
	if float64(noisy) <= mostNoisy*float64(judged) && float64(doubtful) <= mostDoubtful*float64(judged) {
		return nil
	}
	return unresolved("where its mass seems to lie", where)
}

// CheckEdge refuses an expression that is noise on the way from its mode to a
// point that fixes the envelope. Check would see no draw under so wide an envelope.
func CheckEdge(t *target.Target, mode, edge []float64) error {
	if t.Func != nil {
		return nil
	}
	machine, x := enclose.Compile(t.LogDensity).NewMachine(), slices.Clone(edge)
	for range edgeSteps {
		var value [1]interval.Interval
		if machine.Point(x, value[:]); value[0].Grade == interval.Smooth && value[0].Hi-value[0].Lo > mostDoubt {
			return unresolved("in its tail", t.Point(x))
		}
		for i, p := range t.Params {
			if x[i] = mode[i] + edgeShrink*(x[i]-mode[i]); p.Integer {
				x[i] = math.Round(x[i])
			}
		}
	}
	return nil
}

func unresolved(region, point string) error {
	return fault.New(fault.Unresolved, "float64 cannot resolve the density %s, as at %s, because its terms cancel there; "+
		"it may be improper, so check that it falls off, or write it without the cancellation", region, point)
}
