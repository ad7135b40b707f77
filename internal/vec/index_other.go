//go:build !amd64 || purego

package vec

func indexLess(index []int32, x, y []float64) int { return indexLessGo(index, x, y, 0, 0) }
