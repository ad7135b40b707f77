package posterior

import (
	"context"
	"slices"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/rejection"
)

// joint is the product of the envelopes of independent groups. It accepts less
// than sampling them apart, but its proposals are whole points, as they must be
// to be kept or recycled. Its batches are always Exact.
type joint []rejection.Group

func (j joint) Dim() (dim int) {
	for _, g := range j {
		dim += len(g.Columns)
	}
	return dim
}

func (j joint) LogC() (logC float64) {
	for _, g := range j {
		logC += g.Envelope.LogC()
	}
	return logC
}

func (j joint) NewProposer() rejection.Proposer {
	p := &jointProposer{groups: j}
	for _, g := range j {
		p.proposers = append(p.proposers, g.Envelope.NewProposer())
	}
	return p
}

// Mend mends every group that can be, as the point does not say which was exceeded.
func (j joint) Mend(ctx context.Context, x []float64) (rejection.Envelope, error) {
	mended, some := slices.Clone(j), false
	for i, g := range j {
		mender, ok := g.Envelope.(rejection.Mender)
		if !ok {
			continue
		}
		var part []float64
		for _, column := range g.Columns {
			part = append(part, x[column])
		}
		e, err := mender.Mend(ctx, part)
		if err != nil {
			return nil, err
		}
		mended[i].Envelope, some = e, true
	}
	if !some {
		return nil, fault.New(fault.Violated, "the density exceeds its proved envelope at %v. This is a bug in postsample: please report it with the model", x)
	}
	return mended, nil
}

type jointProposer struct {
	groups    joint
	proposers []rejection.Proposer
	part      rejection.Batch
}

func (p *jointProposer) Propose(stream *rejection.Stream, b *rejection.Batch) error {
	n, part := len(b.LogU), &p.part
	part.LogU, part.LogRatio, part.Exact = b.LogU, slices.Grow(part.LogRatio[:0], n)[:n], true
	clear(b.LogRatio)
	for i, g := range p.groups {
		part.X = part.X[:0]
		for _, column := range g.Columns {
			part.X = append(part.X, b.X[column])
		}
		if err := p.proposers[i].Propose(stream, part); err != nil {
			return err
		}
		for k, ratio := range part.LogRatio {
			if ratio <= 0 && b.LogRatio[k] <= 0 {
				b.LogRatio[k] += ratio
			} else { // One group's slack must not hide another's violation.
				b.LogRatio[k] = max(b.LogRatio[k], ratio)
			}
		}
	}
	return nil
}
