package form

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/method/gaussian/lsq"
	"github.com/postsample/postsample/internal/vec"
)

// blocks gathers the rows that have the same weight.
type blocks struct {
	dim    int
	known  products
	index  map[string]int
	groups []*group
}

// group is −½·weight·(squares + Σ crosses).
type group struct {
	weight  product
	squares lsq.Block
	crosses []cross
}

// cross is a constant times the product of two rows.
type cross struct {
	constant    float64
	left, right lsq.Row
}

var errTooManyWeights = unsuited("the rows' variances are more than %d different functions of the other parameters", mostBlocks)

func (b *blocks) add(piece Piece, left, right []line) error {
	common, columns, vectors := product{constant: -2}, []graph.Factor{}, []graph.Factor{}
	for _, f := range piece.Factors {
		switch {
		case f.Node.Len == 0:
			common = common.times(b.known.of(f.Node), exponent(f))
		case f.Node.Op == graph.OpData:
			columns = append(columns, f)
		default:
			vectors = append(vectors, f)
		}
	}
	if len(vectors) > 0 && piece.Rows > mostWeightedRows {
		return errTooManyWeights
	}
	constants, shared := graph.Wrap(graph.Const(1), columns), map[[2]*product]*group{}
	for i := range left {
		if left[i].factor == nil || right[i].factor == nil {
			continue
		}
		weight, factors := common, [2]*product{left[i].factor, right[i].factor}
		for _, f := range vectors {
			weight = weight.times(b.known.of(graph.Element(f.Node, i)), exponent(f))
		}
		g := shared[factors]
		if g == nil || len(vectors) > 0 {
			if g = b.groupOf(weight.times(*factors[0], 1).times(*factors[1], 1)); len(b.groups) > mostBlocks {
				return errTooManyWeights
			}
			shared[factors] = g
		}
		if constant := weight.constant * constants.At(i); piece.IsSquare() && constant >= 0 {
			vec.MulScalar(left[i].Values, left[i].Values, math.Sqrt(constant))
			g.squares = append(g.squares, left[i].Row)
		} else {
			g.crosses = append(g.crosses, cross{constant, left[i].Row, right[i].Row})
		}
	}
	return nil
}

func exponent(f graph.Factor) float64 {
	if f.Divides {
		return -1
	}
	return 1
}

func (b *blocks) groupOf(weight product) *group {
	key := weight.key()
	i, ok := b.index[key]
	if !ok {
		i, b.index[key] = len(b.groups), len(b.groups)
		b.groups = append(b.groups, &group{weight: weight})
	}
	return b.groups[i]
}

func (b *blocks) finish() (*Fixed, error) {
	f := &Fixed{Free: graph.Const(0)}
	for _, g := range b.groups {
		logWeight, constant, ok := g.weight.log(), 0.0, true
		if len(g.crosses) > 0 {
			f.Expanded = true
			g.squares, constant, ok = g.completeSquares(b.dim)
		}
		if !ok || logWeight == nil {
			return nil, unsuited("some terms of degree one or two are not part of a sum of squares with a positive weight")
		}
		if norms := g.squares.Norms(b.dim); slices.ContainsFunc(norms[:b.dim], func(x float64) bool { return x != 0 }) {
			f.LogWeights, f.Blocks = append(f.LogWeights, logWeight), append(f.Blocks, g.squares)
		} else {
			constant += norms[b.dim] * norms[b.dim]
		}
		f.Free = graph.Sub(f.Free, graph.Scale(constant/2, graph.Exp(logWeight)))
	}
	return f, nil
}

// completeSquares writes the group as squares plus a constant, by Cholesky's
// method with pivoting. It fails if the group is not bounded below.
func (g *group) completeSquares(dim int) (squares lsq.Block, constant float64, ok bool) {
	const noise = 1e-14 // The share of a column's terms that rounding may leave behind.
	m, size := g.matrix(dim)
	for {
		pivot, share := -1, noise
		for j, row := range m[:dim] {
			if row != nil && row[j] > share*size[j] {
				pivot, share = j, row[j]/size[j]
			}
		}
		if pivot < 0 {
			break
		}
		root := m[pivot]
		vec.DivScalar(root, root, math.Sqrt(root[pivot]))
		m[pivot], squares = nil, append(squares, lsq.Sparse(root))
		for j, row := range m {
			if row != nil {
				vec.AddScaled(row, -root[j], root)
				row[pivot] = 0
			}
		}
	}
	for j, row := range m[:dim] {
		for k, x := range row {
			if !(math.Abs(x) <= noise*math.Sqrt(size[j]*size[k])) {
				return nil, 0, false
			}
		}
	}
	return squares, m[dim][dim], true
}

// matrix returns the group's symmetric matrix, with nil for the rows of
// coefficients that it lacks, and the size of the terms of each diagonal entry.
func (g *group) matrix(dim int) (m [][]float64, size []float64) {
	m, size = make([][]float64, dim+1), make([]float64, dim+1)
	m[dim] = make([]float64, dim+1)
	half := func(c float64, left, right lsq.Row) {
		for a, j := range left.Columns {
			if m[j] == nil {
				m[j] = make([]float64, dim+1)
			}
			for b, k := range right.Columns {
				term := c / 2 * left.Values[a] * right.Values[b]
				if m[j][k] += term; j == k {
					size[j] += math.Abs(term)
				}
			}
		}
	}
	for _, r := range g.squares {
		half(2, r, r)
	}
	for _, c := range g.crosses {
		half(c.constant, c.left, c.right)
		half(c.constant, c.right, c.left)
	}
	return m, size
}
