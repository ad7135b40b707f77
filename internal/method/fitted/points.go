package fitted

import (
	"cmp"
	"math"
	"slices"
)

// points is a set of coordinates, with the log density of the target's mass at each.
type points struct {
	z      [][]float64 // A column for each parameter.
	mass   []float64
	pinned []bool // Found by a search, and so costly to find again.
}

func newPoints(dim int) *points { return &points{z: make([][]float64, dim)} }

func (p *points) len() int { return len(p.mass) }

// add pins a point, unless the target is 0 there.
func (p *points) add(z []float64, mass float64) {
	if math.IsInf(mass, -1) {
		return
	}
	for j := range z {
		p.z[j] = append(p.z[j], z[j])
	}
	p.mass, p.pinned = append(p.mass, mass), append(p.pinned, true)
}

// take keeps some of the points of another set.
func (p *points) take(from *points, indices []int) {
	for j, column := range from.z {
		for _, i := range indices {
			p.z[j] = append(p.z[j], column[i])
		}
	}
	for _, i := range indices {
		p.mass, p.pinned = append(p.mass, from.mass[i]), append(p.pinned, from.pinned[i])
	}
}

func (p *points) at(i int) []float64 {
	z := make([]float64, len(p.z))
	for j := range z {
		z[j] = p.z[j][i]
	}
	return z
}

// highest returns the positions of at most n values above −∞, the highest first.
func highest(values []float64, n int) []int {
	order := make([]int, 0, len(values))
	for i, value := range values {
		if value > math.Inf(-1) {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int {
		if values[a] > values[b] {
			return -1
		} else if values[a] < values[b] {
			return 1
		}
		return cmp.Compare(a, b)
	})
	return order[:min(n, len(order))]
}
