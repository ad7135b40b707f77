package concave

import (
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/internal/vec"
	"github.com/postsample/postsample/rejection"
)

// proposer is one goroutine's working space.
type proposer struct {
	*envelope
	density, extra *target.Evaluator
	squeezer       *squeezer

	picks, open []int32
	z, gathered [][]float64
	// The columns: the radius, log(c·g) less the value at the centre, bounds on the
	// ratio, and one spare.
	columns [][]float64
}

const (
	radiusColumn = iota
	heightColumn
	loColumn
	hiColumn
	spareColumn
	columnCount
)

// NewProposer implements rejection.Envelope.
func (e *envelope) NewProposer() rejection.Proposer { return e.newProposer() }

func (e *envelope) newProposer() *proposer {
	p := &proposer{envelope: e, density: e.target.NewEvaluator()}
	if e.squeeze != nil {
		p.squeezer = e.squeeze.newSqueezer()
		if e.excess != nil {
			p.extra = e.excess.NewEvaluator()
		}
	}
	return p
}

func (p *proposer) reserve(n int) {
	if n > cap(p.picks) {
		p.picks, p.open = make([]int32, n), make([]int32, n)
		p.z, p.gathered, p.columns = newColumns(p.Dim(), n), newColumns(p.Dim(), n), newColumns(columnCount, n)
	}
	p.picks = p.picks[:n]
	resize(p.z, n)
	resize(p.columns, n)
}

// Propose implements rejection.Proposer.
func (p *proposer) Propose(stream *rejection.Stream, b *rejection.Batch) error {
	n := len(b.LogU)
	p.reserve(n)
	p.drawRadii(stream)
	p.drawPoints(stream, b.X)
	// The proposals are independent, so the first few are a fair sample to check.
	checked := int(p.checkedShare*float64(n) + stream.Uniform())
	if p.squeezer == nil {
		height := p.columns[heightColumn]
		err := p.density.Block(b.X, b.LogRatio)
		vec.AddScalar(b.LogRatio, b.LogRatio, -p.value)
		vec.Sub(b.LogRatio, b.LogRatio, height)
		return err
	}
	if b.Exact {
		checked = n
	}
	if err := p.enclose(b.X); err != nil {
		return err
	}
	return p.decide(b, checked)
}

func (p *proposer) drawRadii(stream *rejection.Stream) {
	r, height := p.columns[radiusColumn], p.columns[heightColumn]
	p.alias.Picks(p.picks, stream)
	stream.Uniforms(r)
	for i, pick := range p.picks {
		s := &p.shells[pick]
		depth, logHeight := r[i], s.logHeight
		if int(pick) == len(p.shells)-1 {
			depth = stream.Exponential()
			logHeight -= depth
		}
		r[i], height[i] = s.from+depth*s.width, logHeight
	}
	logs := p.columns[spareColumn]
	vec.Log(logs, r)
	vec.AddScaled(height, float64(1-p.Dim()), logs)
}

func (p *proposer) drawPoints(stream *rejection.Stream, x [][]float64) {
	scale := p.columns[spareColumn]
	for _, column := range p.z {
		stream.Normals(column)
	}
	dotColumns(scale, p.z, p.z)
	vec.MaxScalar(scale, scale, 0x1p-1000) // A direction of 0 must not give NaN.
	vec.Sqrt(scale, scale)
	vec.Div(scale, p.columns[radiusColumn], scale)
	for _, column := range p.z {
		vec.Mul(column, column, scale)
	}
	vec.MatMul(x, p.basis, nil, p.z)
	for j, column := range x {
		vec.AddScalar(column, column, p.centre[j])
	}
}
