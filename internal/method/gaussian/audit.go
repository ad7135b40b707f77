package gaussian

import (
	"math"

	"github.com/postsample/postsample/rejection"
)

const (
	// auditDraws is how many proposals are compared with the model as it was written.
	auditDraws = 128
	// auditSlack and auditShare are the absolute and the relative difference in
	// log l that the model's own rounding may explain.
	auditSlack, auditShare = 1e-3, 1e-11
	// mostUnresolved is how many may differ by more. In the neck of a funnel β
	// is right to its last bit, and the density at that bit can be anything.
	mostUnresolved = auditDraws / 4
)

// auditable is a proposer that can also set logDensity, unless it is nil, to
// the log l that its ratios stand for.
type auditable interface {
	propose(stream *rejection.Stream, b *rejection.Batch, logDensity []float64) error
}

// audit checks that the pieces into which the target was taken still add up to
// it, since proposals are never evaluated whole. It returns the mean acceptance.
func (m *model) audit(p auditable) (float64, error) {
	space := columns(len(m.Params)+4, auditDraws)
	b := &rejection.Batch{X: space[4:], LogU: space[0], LogRatio: space[1], Exact: true}
	rebuilt, written := space[2], space[3]
	if err := p.propose(m.request.Stream(0), b, rebuilt); err != nil {
		return 0, err
	}
	if err := m.target.NewEvaluator().Block(b.X, written); isUndefined(err) {
		return 0, err
	} else if err != nil {
		return 0, hopeless{unsuited("%v", err)}
	}
	var acceptance float64
	differing := 0
	for k, ratio := range b.LogRatio {
		acceptance += math.Exp(min(ratio, 0)) / auditDraws
		if ratio > math.Inf(-1) && !(math.Abs(rebuilt[k]-written[k]) <= auditSlack+auditShare*math.Abs(rebuilt[k])) {
			differing++
		}
	}
	if differing > mostUnresolved || math.IsNaN(acceptance) {
		return 0, hopeless{unsuited("float64 cannot resolve the normal distribution of %s: its density differs from the model's own at %d of %d points",
			m.names(m.Coefficients), differing, auditDraws)}
	}
	return acceptance, nil
}
