package fitted

import (
	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/interval"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/rejection"
)

const (
	// mostDoubt is the width of log l's enclosure at a point past which its value is rounding noise.
	mostDoubt = 0.25
	// Up to judgedDraws accepted ones among judgedProposals are looked at.
	judgedProposals, judgedDraws = 128, 5
	// precisionStep names their stream, apart from those of the fit.
	precisionStep = 1 << 62
)

// precise refuses an expression whose mass lies where its terms cancel to noise.
// A search cannot tell that from a density that falls off, as sqrt(x + 1) − sqrt(x)
// seems to from 1e16, but interval arithmetic can.
func precise(t *target.Target, e method.Envelope, r method.Request) error {
	if t.Func != nil {
		return nil
	}
	b := &rejection.Batch{LogU: make([]float64, judgedProposals), LogRatio: make([]float64, judgedProposals), Exact: true}
	for range t.Dim() {
		b.X = append(b.X, make([]float64, judgedProposals))
	}
	stream := r.Stream(precisionStep)
	for k := range b.LogU {
		b.LogU[k] = -stream.Exponential()
	}
	if err := e.NewProposer().Propose(stream, b); err != nil {
		return err
	}
	var (
		machine       = enclose.Compile(t.LogDensity).NewMachine()
		x             = make([]float64, t.Dim())
		value         [1]interval.Interval
		judged, noisy int
		where         string
	)
	for k := 0; k < judgedProposals && judged < judgedDraws; k++ {
		if b.LogU[k] >= b.LogRatio[k] {
			continue
		}
		for i := range x {
			x[i] = b.X[i][k]
		}
		judged++
		if machine.Point(x, value[:]); !(value[0].Hi-value[0].Lo <= mostDoubt) {
			noisy, where = noisy+1, t.Point(x)
		}
	}
	if 2*noisy <= judged {
		return nil
	}
	return fault.New(fault.Unresolved, "float64 cannot resolve the density where its mass seems to lie, as at %s, because its terms cancel there; "+
		"it may be improper, so check that it falls off, or write it without the cancellation", where)
}
