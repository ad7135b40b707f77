package concave

import (
	"math"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method/concave/ridge"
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

// enclose bounds the ratios without reading the smooth rows.
func (p *proposer) enclose(x [][]float64) error {
	lo, hi, shift := p.columns[loColumn], p.columns[hiColumn], p.columns[spareColumn]
	p.squeezer.bound(lo, hi, x, p.z, p.columns[radiusColumn])
	vec.Sub(lo, lo, p.columns[heightColumn])
	vec.Sub(hi, hi, p.columns[heightColumn])
	if p.extra == nil {
		return nil
	}
	if err := p.extra.Block(x, shift); err != nil {
		return err
	}
	for i, excess := range shift {
		if math.IsInf(excess, -1) {
			lo[i], hi[i] = excess, excess
			continue
		}
		margin := ridge.Accuracy * math.Abs(excess)
		lo[i], hi[i] = lo[i]+(excess-p.top-margin), hi[i]+(excess-p.top+margin)
	}
	return nil
}

// decide settles each proposal by its bounds if it can, and otherwise by log l.
// It evaluates the first few whatever their bounds, and checks the bounds of all
// that it evaluates.
func (p *proposer) decide(b *rejection.Batch, checked int) error {
	lo, hi := p.columns[loColumn], p.columns[hiColumn]
	open := p.open[:0]
	copy(b.LogRatio, lo)
	for i, logU := range b.LogU {
		// A lower bound is on the right side of logU for a rejection too. The ratio is
		// in doubt if logU lies between the bounds, or if they are NaN or above 0.
		if !((logU-lo[i])*(logU-hi[i]) > 0 && lo[i] <= 0) || i < checked {
			open = append(open, int32(i))
		}
	}
	if b.Squeezed = len(open) < len(b.LogU); len(open) == 0 {
		return nil
	}
	for j, column := range resize(p.gathered, len(open)) {
		vec.Gather(column, b.X[j], open)
	}
	values := p.columns[spareColumn][:len(open)]
	if err := p.density.Block(p.gathered, values); err != nil {
		return err
	}
	for k, i := range open {
		ratio := values[k] - p.value - p.columns[heightColumn][i]
		if b.LogRatio[i] = ratio; ratio < lo[i] || ratio > hi[i] {
			return p.escaped(b, int(i))
		}
	}
	return nil
}

func (p *proposer) escaped(b *rejection.Batch, i int) error {
	x := make([]float64, len(b.X))
	for j := range x {
		x[j] = b.X[j][i]
	}
	return fault.New(fault.Violated, "log(l/(c·g)) is %g at %s, outside its proved bounds %g and %g; "+
		"this is a bug in postsample, so please report it with the model, and use the method fitted meanwhile",
		b.LogRatio[i], p.target.Point(x), p.columns[loColumn][i], p.columns[hiColumn][i])
}
