package vec

import (
	"math"

	"github.com/postsample/postsample/internal/special"
)

func apply(dst, x []float64, f func(float64) float64) {
	for i := range dst {
		dst[i] = f(x[i])
	}
}

func expGo(dst, x []float64)      { apply(dst, x, special.Exp) }
func logGo(dst, x []float64)      { apply(dst, x, special.Log) }
func log1pGo(dst, x []float64)    { apply(dst, x, math.Log1p) }
func softplusGo(dst, x []float64) { apply(dst, x, special.Softplus) }
func logisticGo(dst, x []float64) { apply(dst, x, special.Logistic) }

func logAddExpGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = special.LogAddExp(x[i], y[i])
	}
}

// powRoughGo leaves NaN wherever exp(y·log x) will not do, and returns the sum of dst.
func powRoughGo(dst, x, logX, y []float64) (total float64) {
	for i := range dst {
		switch short := math.Float64bits(x[i])&(1<<26-1) == 0; {
		case y[i] == 1:
			dst[i] = x[i]
		case short && y[i] == math.Floor(y[i]):
			dst[i] = math.NaN()
		default:
			dst[i] = special.Exp(y[i] * logX[i])
		}
		total += dst[i]
	}
	return total
}
