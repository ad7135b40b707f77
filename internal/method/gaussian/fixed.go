package gaussian

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/eval"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/method/gaussian/form"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
	"github.com/postsample/postsample/internal/method/gaussian/scales"
)

// The nanoseconds that a proposal takes whatever the model, and for each normal variate.
const baseCost, normalCost = 10, 2

// fixed is the envelope of a model whose quadratic is a weighted sum of fixed
// ones: cells of the scales, and the exact normal distribution of β given them.
type fixed struct {
	*model
	system *lsq.System
	cells  *scales.Envelope
	// program gives the terms that are free of β, the log weights, and the
	// factors that undo a stretch.
	program          *eval.Program
	weights, shrinks int
	info             method.Info
}

func (e *fixed) Dim() int          { return len(e.Params) }
func (e *fixed) LogC() float64     { return e.cells.LogMass + e.rest.bound() }
func (e *fixed) Info() method.Info { return e.info }

func (m *model) buildFixed(ctx context.Context) (method.Envelope, error) {
	f, err := m.Fix()
	if err != nil {
		return nil, err
	}
	system, err := lsq.New(ctx, f.Blocks, len(m.Coefficients), f.LogStretch == nil)
	var flat *lsq.Flat
	switch {
	case errors.As(err, &flat):
		return nil, m.judgeFlat(flat.Direction)
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, hopeless{unsuited("the density is normal in %s, but %v", m.names(m.Coefficients), err)}
	}
	free := []*graph.Node{f.Free}
	for k, least := range system.Least {
		free = append(free, graph.Scale(-least/2, graph.Exp(f.LogWeights[k])))
	}
	e, err := m.cover(ctx, f, system, graph.Total(free...))
	if escape := new(*scales.Escape); errors.As(err, escape) {
		return nil, m.judgeEscape(*escape, f.LogStretch != nil)
	} else if err != nil {
		return nil, err
	}
	return e, nil
}

// cover bounds the marginal of the scales, and checks the result against the target.
func (m *model) cover(ctx context.Context, f *form.Fixed, system *lsq.System, free *graph.Node) (*fixed, error) {
	roots := slices.Concat([]*graph.Node{free}, f.LogWeights)
	for _, stretch := range f.LogStretch {
		roots = append(roots, graph.Exp(graph.Neg(stretch)))
	}
	e := &fixed{model: m, system: system, program: eval.Compile(roots...), weights: len(f.LogWeights), shrinks: len(f.LogStretch)}
	cost := baseCost + normalCost*float64(len(m.Coefficients)) + system.Cost() + e.program.Cost() + m.rest.cost()
	marginal := scales.Marginal{Params: m.Params, Scales: m.Scales, Free: free, LogWeights: f.LogWeights, System: system}
	var err error
	if e.cells, err = scales.Cover(ctx, marginal, cost*float64(max(m.request.Draws, 1))); err != nil {
		return nil, err
	}
	e.info = method.Info{
		Method: name, Guarantee: method.Proved, LogLower: e.cells.LogLower, Cost: cost + e.cells.Cost(),
		Notes: m.notes(), Details: method.Details{Cells: e.cells.Cells()},
	}
	if len(m.Scales) > 0 {
		e.info.Notes = append(e.info.Notes, fmt.Sprintf("The marginal density of %s is bounded from both sides on %d cells.", m.names(m.Scales), e.cells.Cells()))
	}
	if m.rest != nil {
		e.info.LogLower = math.Inf(-1)
	}
	e.info.Acceptance, err = m.audit(e.newProposer())
	return e, err
}
