package tabulate

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/vec"
)

// Levels are the probabilities of the quantiles.
var Levels = [3]float64{0.05, 0.5, 0.95}

const (
	// reach is the half-width of a window in standard errors. Independent draws
	// take a quantile out of it about once in 10^10 runs.
	reach = 6.5
	bins  = 256
	chunk = 1024
)

// Quantiles finds quantiles of independent draws. Each is the least draw with
// at least that share at or below it. That is exact for the first draws, which
// are kept. They then fix a narrow window around each quantile, in which later
// draws are counted by bin; the error of that is far below the Monte Carlo error.
type Quantiles struct {
	keep    int
	head    []float64
	n       int64
	windows []window
}

// Scratch is working space that any number of Quantiles can share.
type Scratch struct {
	edge, distance [chunk]float64
	index          [chunk]int32
}

// NewQuantiles returns Quantiles that keep this many draws.
func NewQuantiles(keep int) *Quantiles { return &Quantiles{keep: keep} }

// Add takes more draws, none of them NaN.
func (q *Quantiles) Add(x []float64, s *Scratch) {
	q.n += int64(len(x))
	if q.windows == nil {
		if q.head == nil {
			q.head = make([]float64, 0, q.keep)
		}
		room := min(q.keep-len(q.head), len(x))
		if q.head, x = append(q.head, x[:room]...), x[room:]; len(x) == 0 {
			return
		}
		q.open(s)
	}
	q.count(x, s)
}

func (q *Quantiles) open(s *Scratch) {
	var ranks []int
	n := float64(len(q.head))
	for _, p := range Levels {
		half := reach*math.Sqrt(n*p*(1-p)) + 2
		low, high := max(n*p-half, 0), min(n*p+half, n-1)
		for i := range bins + 1 {
			ranks = append(ranks, int(low+(high-low)*float64(i)/bins))
		}
	}
	for edges := range slices.Chunk(orderStatistics(q.head, ranks), bins+1) {
		q.windows = append(q.windows, window{low: edges[0], high: edges[bins], edges: [bins]float64(edges)})
	}
	q.count(q.head, s)
	q.head = nil
}

func (q *Quantiles) count(x []float64, s *Scratch) {
	for ; len(x) > 0; x = x[min(chunk, len(x)):] {
		for i := range q.windows {
			q.windows[i].add(x[:min(chunk, len(x))], s)
		}
	}
}

// Values returns the quantile at each of the Levels, or NaN without a draw.
func (q *Quantiles) Values() (values [3]float64) {
	var ranks []int
	for i, p := range Levels {
		rank := max(int64(math.Ceil(p*float64(q.n)))-1, 0)
		if values[i], ranks = math.NaN(), append(ranks, int(rank)); q.windows != nil {
			values[i] = q.windows[i].value(rank)
		}
	}
	if len(q.head) > 0 {
		copy(values[:], orderStatistics(q.head, ranks))
	}
	return values
}

// window counts the draws below a range, and by bin those within it.
type window struct {
	low, high float64
	below     int64
	edges     [bins]float64 // Where each bin starts. They hold about equal shares.
	bins      [bins]bin
	fractions bool // Some draw within it is not a whole number.
}

type bin struct {
	count       int64
	least, most float64
}

func (w *window) add(x []float64, s *Scratch) {
	edge, distance, index := s.edge[:len(x)], s.distance[:len(x)], s.index[:len(x)]
	vec.Fill(edge, w.low)
	w.below += int64(vec.IndexLess(index, x, edge))
	if w.low == w.high {
		return
	}
	// A draw within the window is where clamping leaves it.
	vec.MaxScalar(distance, x, w.low)
	vec.MinScalar(distance, distance, w.high)
	vec.Equal(distance, distance, x)
	vec.Fill(edge, 0)
	for _, i := range index[:vec.IndexLess(index, edge, distance)] {
		value := x[i]
		b := &w.bins[w.binOf(value)]
		if b.count++; b.count == 1 || value < b.least {
			b.least = value
		}
		if b.count == 1 || value > b.most {
			b.most = value
		}
		w.fractions = w.fractions || value != math.Floor(value)
	}
}

func (w *window) binOf(value float64) (at uint8) {
	for step := uint8(bins / 2); step > 0; step /= 2 {
		var passed uint8
		if w.edges[at+step] <= value {
			passed = 1
		}
		at += passed * step
	}
	return at
}

// value estimates the draw of a rank, counted from 0.
func (w *window) value(rank int64) float64 {
	if rank -= w.below; rank < 0 {
		return w.low
	}
	for _, b := range w.bins {
		switch {
		case rank >= b.count:
			rank -= b.count
		case rank == 0 || b.least == b.most || math.IsInf(b.most-b.least, 0):
			return b.least
		default:
			value := b.least + (b.most-b.least)*(float64(rank)/float64(b.count-1))
			if !w.fractions {
				return math.Round(value)
			}
			return value
		}
	}
	return w.high
}
