package vec

// MatMul sets dst[i][k] = offset[i] + Σⱼ m[i·len(x)+j]·x[j][k] for each k < len(dst[0]). The matrix m is row-major,
// len(dst) by len(x). A nil offset counts as zeros. No row of dst may be a row of x.
func MatMul(dst [][]float64, m, offset []float64, x [][]float64) {
	for i, row := range dst {
		MatVec(row[:len(dst[0])], x, m[i*len(x):], at(offset, i))
	}
}

// MatMulLower is MatMul for a square m that holds zeros above its diagonal. Here dst may be x.
func MatMulLower(dst [][]float64, m, offset []float64, x [][]float64) {
	for i := len(dst) - 1; i >= 0; i-- {
		MatVec(dst[i][:len(dst[0])], x[:i+1], m[i*len(x):], at(offset, i))
	}
}

// MatMulUpper is MatMul for an m that holds zeros below its diagonal. Here dst may be x.
func MatMulUpper(dst [][]float64, m, offset []float64, x [][]float64) {
	for i, row := range dst {
		MatVec(row[:len(dst[0])], x[i:], m[i*len(x)+i:], at(offset, i))
	}
}

func at(offset []float64, i int) float64 {
	if offset == nil {
		return 0
	}
	return offset[i]
}

// MatVec sets dst = offset + Σⱼ coef[j]·columns[j]: the product A·θ of a matrix stored by columns.
func MatVec(dst []float64, columns [][]float64, coef []float64, offset float64) {
	for k := range dst {
		s := offset
		for j, c := range columns {
			s += coef[j] * c[k]
		}
		dst[k] = s
	}
}

// Dots sets dst[j] = Σₖ columns[j][k]·w[k]: the product Aᵀw of a matrix stored by columns.
func Dots(dst []float64, columns [][]float64, w []float64) {
	for j, c := range columns {
		dst[j] = Dot(w, c)
	}
}

// Gram sets the row-major square matrix dst to AᵀWA, where A is stored by columns and W is diag(w), or the identity
// if w is nil. The result is exactly symmetric.
func Gram(dst []float64, columns [][]float64, w []float64) {
	d := len(columns)
	for i, a := range columns {
		for j, b := range columns[:i+1] {
			s := 0.0
			for k := range a {
				if w != nil {
					s += w[k] * a[k] * b[k]
				} else {
					s += a[k] * b[k]
				}
			}
			dst[i*d+j], dst[j*d+i] = s, s
		}
	}
}
