package gaussian

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/eval"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/internal/vec"
	"github.com/postsample/postsample/rejection"
)

// moving is the envelope of a model whose matrix changes with the scales:
// another method's envelope of their exact marginal, and the normal
// distribution of β given them.
type moving struct {
	*model
	marginal method.Envelope
	// program gives log l at the mean of β, and then β, from the scales and from
	// standard normal variates in the place of β.
	program *eval.Program
	info    method.Info
}

func (e *moving) Dim() int          { return len(e.Params) }
func (e *moving) LogC() float64     { return e.marginal.LogC() + e.rest.bound() }
func (e *moving) Info() method.Info { return e.info }

// buildMoving is told what stood in the way of the fixed form.
func (m *model) buildMoving(ctx context.Context, obstacle error) (method.Envelope, error) {
	f, err := m.Orthogonalise()
	if err != nil {
		return nil, unsuited("%v, and %v", obstacle, err)
	}
	marginal, err := m.request.Auto(ctx, m.marginalTarget(f.LogMarginal()), m.request)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case m.rest == nil && (errors.Is(err, fault.Improper) || errors.Is(err, fault.Zero)):
		return nil, err
	case err != nil: // The fault may lie with the marginal's arithmetic, and not with the model.
		return nil, unsuited("%v, and the marginal density of %s has no envelope", obstacle, m.names(m.Scales))
	}
	var variates []*graph.Node
	for _, i := range m.Coefficients {
		variates = append(variates, graph.Param(i, -math.MaxFloat64, math.MaxFloat64))
	}
	e := &moving{model: m, marginal: marginal, program: eval.Compile(slices.Concat([]*graph.Node{f.Peak}, f.Draw(variates))...)}
	inner := marginal.Info()
	e.info = method.Info{
		Method: name, Guarantee: inner.Guarantee, LogLower: inner.LogLower, Relative: inner.Relative,
		Cost:    inner.Cost + e.program.Cost() + normalCost*float64(len(variates)) + m.rest.cost(),
		Details: method.Details{Cells: inner.Details.Cells},
		Notes: append(m.notes(), fmt.Sprintf("As %v, the exact marginal density of %s has an envelope of its own, from %s, which is %v.",
			obstacle, m.names(m.Scales), inner.Method, inner.Guarantee)),
	}
	if m.rest != nil {
		e.info.LogLower = method.NoLower()
	}
	if e.info.Acceptance, err = m.audit(e.newProposer()); err != nil {
		return nil, err
	}
	return e, nil
}

// marginalTarget numbers the scales from 0, and keeps the limits among them.
func (m *model) marginalTarget(logDensity *graph.Node) *target.Target {
	params, renamed := make([]target.Param, len(m.Scales)), map[int]*graph.Node{}
	for j, i := range m.Scales {
		params[j], renamed[i] = m.Params[i], m.Params[i].Node(j)
	}
	var limits []target.Limit
	for _, limit := range m.target.Limits {
		if j := slices.Index(m.Scales, limit.Param); j >= 0 && limit.Bound.Params.Within(graph.SetOf(m.Scales...)) {
			limits = append(limits, target.Limit{Param: j, Upper: limit.Upper, Bound: graph.Substitute(limit.Bound, renamed)})
		}
	}
	return target.New(params, graph.Substitute(logDensity, renamed), limits...)
}

// Mend mends the envelope of the marginal, which is the only one that can fail.
func (e *moving) Mend(ctx context.Context, x []float64) (rejection.Envelope, error) {
	mender, ok := e.marginal.(rejection.Mender)
	if !ok {
		return nil, fault.New(fault.Violated, "the density exceeds its proved envelope at %s, which is a bug in postsample", e.target.Point(x))
	}
	scales := make([]float64, len(e.Scales))
	for j, i := range e.Scales {
		scales[j] = x[i]
	}
	marginal, err := mender.Mend(ctx, scales)
	if err != nil {
		return nil, err
	}
	mended := *e
	mended.marginal = marginal.(method.Envelope)
	mended.info.Acceptance *= math.Exp(e.LogC() - mended.LogC())
	return &mended, nil
}

// mover draws from a moving envelope.
type mover struct {
	*moving
	inner   rejection.Proposer
	batch   rejection.Batch
	machine *eval.Machine
	weigher *weigher
	// in holds the scales and the variates, and out the program's results.
	in, out [][]float64
	factor  []float64
}

func (e *moving) NewProposer() rejection.Proposer { return e.newProposer() }

func (e *moving) newProposer() *mover {
	return &mover{
		moving: e, inner: e.marginal.NewProposer(), machine: e.program.NewMachine(), weigher: e.rest.newWeigher(),
		batch: rejection.Batch{X: make([][]float64, len(e.Scales))},
		in:    make([][]float64, e.Dim()), out: make([][]float64, 1+len(e.Coefficients)),
	}
}

func (p *mover) Propose(stream *rejection.Stream, b *rejection.Batch) error {
	return p.propose(stream, b, nil)
}

func (p *mover) propose(stream *rejection.Stream, b *rejection.Batch, logDensity []float64) error {
	n := len(b.LogRatio)
	for j, i := range p.Scales {
		p.batch.X[j], p.in[i] = b.X[i], b.X[i]
	}
	p.batch.LogU, p.batch.LogRatio, p.batch.Exact, p.batch.Squeezed = b.LogU, b.LogRatio, b.Exact || p.rest != nil, false
	if err := p.inner.Propose(stream, &p.batch); err != nil {
		return err
	}
	b.Squeezed = p.batch.Squeezed
	p.out[0] = resized(p.out[0], n)
	for j, i := range p.Coefficients {
		p.in[i], p.out[1+j] = resized(p.in[i], n), b.X[i]
		stream.Normals(p.in[i])
	}
	p.machine.Block(p.in, p.out...)
	if err := p.settle(b); err != nil {
		return err
	}
	if logDensity != nil {
		copy(logDensity, p.out[0])
		for _, i := range p.Coefficients {
			vec.Square(p.in[i], p.in[i])
			vec.AddScaled(logDensity, -0.5, p.in[i])
		}
	}
	if p.rest == nil {
		return nil
	}
	p.factor = resized(p.factor, n)
	clear(p.factor)
	if err := p.weigher.add(b.X, p.factor, logDensity); err != nil {
		return err
	}
	for k, ratio := range b.LogRatio {
		if ratio <= 0 { // The factor must not hide a violation of the marginal's envelope.
			b.LogRatio[k] += p.factor[k] - p.rest.sup
		}
	}
	return nil
}

// settle deals with coefficients that overflowed, far from the mass. A proposal
// that is rejected anyway may have any, and one that is not cannot be handed out.
func (p *mover) settle(b *rejection.Batch) error {
	for _, i := range p.Coefficients {
		if vec.SumSquares(b.X[i]) <= math.MaxFloat64 {
			continue
		}
		for k, x := range b.X[i] {
			if math.Abs(x) <= math.MaxFloat64 {
				continue
			}
			if b.LogU[k] < b.LogRatio[k] {
				return fault.New(fault.Unresolved, "the normal distribution of %s overflows float64; narrow the bounds of %s", p.Params[i].Name, p.names(p.Scales))
			}
			b.X[i][k] = p.Params[i].Range().Mid()
		}
	}
	return nil
}
