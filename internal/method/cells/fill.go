package cells

import (
	"math"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/vec"
	"github.com/postsample/postsample/rejection"
)

const (
	// fillChunk draws are made at a time, and about one of them is audited.
	fillChunk = 1024
	// maxRetries bounds the proposals for one draw. Most are accepted, so it is never reached.
	maxRetries = 10_000
)

// fastSlot accepts the 53-bit numbers below its limit, which are the points
// under the squeeze, and spreads them over the strip.
type fastSlot struct {
	start, step float64
	limit       int64
}

// NewFill implements method.Filler.
func (s *strips) NewFill() func(*rejection.Stream, []float64) error {
	p := newStripProposer(s)
	p.words, p.open = make([]uint64, fillChunk), make([]int32, fillChunk)
	stride := uint64(max(fillChunk, s.target.Cost()*fillChunk/wedgeWork))
	return func(stream *rejection.Stream, dst []float64) error {
		for len(dst) > 0 {
			n := min(len(dst), fillChunk)
			if err := p.fill(stream, dst[:n], stride); err != nil {
				return err
			}
			dst = dst[n:]
		}
		return nil
	}
}

func (p *stripProposer) fill(stream *rejection.Stream, dst []float64, stride uint64) (err error) {
	words := p.words[:len(dst)]
	stream.Words(words)
	open := p.open[:spread(p.fast, words, dst, p.open)]
	p.toValues(dst)
	if i := stream.Uint64() % stride; i < uint64(len(dst)) {
		if k := words[i] % slotCount; int64(words[i]>>slotBits) < p.fast[k].limit {
			if _, err := p.judge.ratio(dst[i], p.strips.strips[k].level); err != nil {
				return err
			}
		}
	}
	for _, i := range open {
		if dst[i], err = p.finish(stream, words[i]); err != nil {
			return err
		}
	}
	return nil
}

// spread makes the draws that fall under the squeeze. It lists the others, and returns their count.
func spread(slots *[slotCount]fastSlot, words []uint64, dst []float64, open []int32) int {
	n := 0
	dst = dst[:len(words)]
	for i, word := range words {
		s := &slots[word%slotCount]
		u := int64(word >> slotBits)
		if dst[i] = s.start + s.step*float64(u); u >= s.limit {
			open[n] = int32(i)
			n++
		}
	}
	return n
}

func (s *strips) toValues(y []float64) {
	if s.integer {
		vec.Floor(y, y)
		vec.AddScalar(y, y, s.base)
	}
}

// finish makes one draw, starting with the proposal that a word stands for.
func (p *stripProposer) finish(stream *rejection.Stream, word uint64) (float64, error) {
	for range maxRetries {
		k, u := int(word%slotCount), int64(word>>slotBits)
		if s := &p.fast[k]; u < s.limit {
			return p.value(s.start + s.step*float64(u)), nil
		}
		// The point lies above the slot's squeeze, at the height that u gives.
		logU := math.Log((float64(u) + 0.5) * 0x1p-53)
		var x float64
		var l level
		if k < len(p.strips.strips) {
			s := &p.strips.strips[k]
			x = p.value(s.start + s.width*stream.Uniform())
			i := s.cell
			for i+1 < len(p.cells) && x > p.cells[i].box[0].Hi {
				i++
			}
			l = level{p.cells[i].height(x), p.cells[i].drop}
			logU += s.top - l.top
		} else {
			x, l = p.fromRest(stream)
			logU += p.lift
			l = level{l.top - p.lift, l.drop - p.lift}
		}
		if logU < -l.drop {
			return x, nil
		}
		if logU < 0 {
			if ratio, err := p.judge.ratio(x, l); err != nil || logU < ratio {
				return x, err
			}
		}
		word = stream.Uint64()
	}
	return 0, fault.New(fault.Violated, "%d proposals in a row were rejected under an envelope that was proved tight; "+
		"this is a bug in postsample, so please report it", maxRetries)
}
