package method

import "github.com/postsample/postsample/rejection"

// NewBatch returns room for n trial proposals, whose ratios are to be exact.
func NewBatch(dim, n int) *rejection.Batch {
	b := &rejection.Batch{LogU: make([]float64, n), LogRatio: make([]float64, n), Exact: true}
	for range dim {
		b.X = append(b.X, make([]float64, n))
	}
	return b
}
