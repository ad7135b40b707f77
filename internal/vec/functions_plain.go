package vec

import "math"

func expGo(dst, x []float64) {
	for i := range dst {
		if v := x[i]; v > 709 {
			dst[i] = math.Exp(v-1) * math.E
		} else {
			dst[i] = math.Exp(v)
		}
	}
}

func logGo(dst, x []float64) {
	for i := range dst {
		if v := x[i]; v < 0x1p-1022 {
			dst[i] = math.Log(v*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(v)
		}
	}
}

func log1pGo(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log1p(x[i])
	}
}

func softplusGo(dst, x []float64) {
	for i := range dst {
		dst[i] = max(x[i], 0) + math.Log1p(math.Exp(-math.Abs(x[i])))
	}
}

func logisticGo(dst, x []float64) {
	for i := range dst {
		e := math.Exp(-math.Abs(x[i]))
		if x[i] < 0 {
			dst[i] = e / (1 + e)
		} else {
			dst[i] = 1 / (1 + e)
		}
	}
}

func logAddExpGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = scalarLogAddExp(x[i], y[i])
	}
}

func scalarLogAddExp(x, y float64) float64 {
	if x == y { // Equal infinities have no difference.
		return x + math.Ln2
	}
	return max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y)))
}
