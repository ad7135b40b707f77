package graph

const (
	// fewestMerged is the shortest sum in which repeats are looked for.
	fewestMerged = 16
	// mergeSample is how many rows are tried first. If nearly all of them
	// differ, the rest are not read.
	mergeSample = 8192
)

// mergeRows sums each distinct row once, weighted by its repeats, if that saves
// a quarter of the rows.
func (s summation) mergeRows(v *Node) *Node {
	plain := func() *Node { return Sum(Mul(s.weights, v), s.rows) }
	if v.Len < fewestMerged || s.weights.Range.Lo*s.weights.Range.Hi <= 0 && !v.finite() {
		return plain()
	}
	if s.rows > mergeSample {
		if sample, _ := s.distinctRows(v, mergeSample); len(sample) > mergeSample*98/100 {
			return plain()
		}
	}
	rows, weights := s.distinctRows(v, s.rows)
	if len(rows) > s.rows*3/4 {
		return plain()
	}
	return Sum(Mul(Data(weights), Gather(v, rows)), len(rows))
}

// distinctRows returns the first of each kind among the first rows of v, with
// the total weight of its kind.
func (s summation) distinctRows(v *Node, first int) (rows []int, weights []float64) {
	keys := make([]Key, first)
	read := func(column Column, id int) {
		for i, x := range column.All() {
			if i >= first {
				break
			}
			keys[i] = keys[i].word(uint64(id) + 1).float(x)
		}
	}
	for _, n := range RowOrder(v) {
		if n.Len > 0 && (n.Op == OpData || n.Op == OpLinear) {
			read(Column{Values: n.Values}, 0)
			for j, column := range n.Columns {
				read(column, j+1)
			}
			read(Column{Values: make([]float64, first)}, len(n.Columns)+1) // Marks the end of this node.
		}
	}
	position := map[Key]int{}
	for i, key := range keys {
		j, seen := position[key]
		if !seen {
			j, position[key] = len(rows), len(rows)
			rows, weights = append(rows, i), append(weights, 0)
		}
		weights[j] += s.weights.At(i)
	}
	return rows, weights
}
