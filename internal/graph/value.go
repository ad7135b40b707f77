package graph

import "math"

// Value evaluates a scalar at a point. It is the plain definition of a graph's
// meaning, and far slower than package eval.
func Value(n *Node, x []float64) float64 { return Rows(n, x)[0] }

// Rows evaluates a node at a point. A scalar gives one row.
func Rows(n *Node, x []float64) []float64 {
	return memoize(func(n *Node, again func(*Node) []float64) []float64 {
		args := mapArgs(n, again)
		at := func(arg, row int) float64 {
			values := args[min(arg, len(args)-1)]
			return values[min(row, len(values)-1)]
		}
		rows := make([]float64, max(1, n.Len))
		switch n.Op {
		case OpConst:
			rows[0] = n.Value
		case OpData:
			copy(rows, n.Values)
		case OpParam:
			rows[0] = x[n.Index]
		case OpSum:
			rows[0] = compensatedSum(args[0])
		case OpLinear:
			copy(rows, n.Values)
			for j, column := range n.Columns {
				for i, c := range column.All() {
					rows[i] += c * args[j][0]
				}
			}
		case OpPick:
			for i := range rows {
				switch k, ok := n.Entry(at(0, i)); {
				case !ok:
					rows[i] = math.NaN()
				case n.Values != nil:
					rows[i] = n.Values[k]
				default:
					rows[i] = args[k+1][0]
				}
			}
		default:
			for i := range rows {
				rows[i] = n.Op.Value(at(0, i), at(1, i), at(2, i))
			}
		}
		return rows
	})(n)
}
