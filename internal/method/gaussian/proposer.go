package gaussian

import (
	"github.com/postsample/postsample/internal/eval"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
	"github.com/postsample/postsample/internal/method/gaussian/scales"
	"github.com/postsample/postsample/internal/vec"
	"github.com/postsample/postsample/rejection"
)

// proposer draws from a fixed envelope. As β comes from its exact conditional
// distribution, the ratio is that of the marginal of the scales to its bound.
type proposer struct {
	*fixed
	sampler *scales.Sampler
	solver  *lsq.Solver
	machine *eval.Machine
	weigher *weigher

	x, beta [][]float64
	// space holds the program's results, and then the three columns of others.
	space [][]float64
}

// The columns that follow the program's results.
const (
	heightColumn = iota
	misfitColumn
	volumeColumn
	otherColumns
)

func (e *fixed) NewProposer() rejection.Proposer { return e.newProposer() }

func (e *fixed) newProposer() *proposer {
	width := e.system.Width()
	return &proposer{
		fixed: e, sampler: e.cells.NewSampler(width), solver: e.system.NewSolver(),
		machine: e.program.NewMachine(), weigher: e.rest.newWeigher(),
		x: make([][]float64, e.Dim()), beta: make([][]float64, len(e.Coefficients)),
		space: columns(1+e.weights+e.shrinks+otherColumns, width),
	}
}

func columns(count, length int) [][]float64 {
	all, space := make([][]float64, count), make([]float64, count*length)
	for i := range all {
		all[i] = space[i*length:][:length:length]
	}
	return all
}

func (p *proposer) Propose(stream *rejection.Stream, b *rejection.Batch) error {
	return p.propose(stream, b, nil)
}

func (p *proposer) propose(stream *rejection.Stream, b *rejection.Batch, logDensity []float64) error {
	for from, width := 0, p.system.Width(); from < len(b.LogRatio); from += width {
		to := min(from+width, len(b.LogRatio))
		for i := range p.x {
			p.x[i] = b.X[i][from:to]
		}
		for i := range p.space {
			p.space[i] = p.space[i][:to-from]
		}
		if logDensity == nil {
			p.draw(stream, b.LogRatio[from:to], nil)
		} else {
			p.draw(stream, b.LogRatio[from:to], logDensity[from:to])
		}
	}
	return p.weigher.add(b.X, b.LogRatio, logDensity)
}

// draw makes as many proposals as the solver can at once.
func (p *proposer) draw(stream *rejection.Stream, logRatio, logDensity []float64) {
	results, others := p.space[:len(p.space)-otherColumns], p.space[len(p.space)-otherColumns:]
	free, logWeights, shrinks := results[0], results[1:][:p.weights], results[1+p.weights:]
	height, misfit, volume := others[heightColumn], others[misfitColumn], others[volumeColumn]

	p.sampler.Draw(stream, p.x, height)
	p.machine.Block(p.x, results...)
	for j, i := range p.Coefficients {
		p.beta[j] = p.x[i]
		stream.Normals(p.beta[j])
	}
	if logDensity != nil {
		logKernel(logDensity, p.beta)
	}
	p.solver.Draw(p.beta, logWeights, misfit, volume)
	for j, shrink := range shrinks {
		vec.Mul(p.beta[j], p.beta[j], shrink)
	}

	vec.AddScaled(free, -0.5, misfit)
	vec.Sub(height, height, volume)
	vec.AddScalar(height, height, p.rest.bound())
	vec.Sub(logRatio, free, height)
	if logDensity != nil {
		vec.Add(logDensity, logDensity, free)
		for _, shrink := range shrinks {
			vec.Log(shrink, shrink)
			vec.Sub(logDensity, logDensity, shrink)
		}
	}
}

// logKernel sets dst to −½ Σ z².
func logKernel(dst []float64, z [][]float64) {
	clear(dst)
	for _, column := range z {
		vec.MulAdd(dst, column, column)
	}
	vec.MulScalar(dst, dst, -0.5)
}
