package vec

// Exp sets dst = eˣ.
func Exp(dst, x []float64) { expGo(dst, x[:len(dst)]) }

// Log sets dst = log x.
func Log(dst, x []float64) { logGo(dst, x[:len(dst)]) }

// Log1p sets dst = log(1 + x).
func Log1p(dst, x []float64) { log1pGo(dst, x[:len(dst)]) }

// Softplus sets dst = log(1 + eˣ).
func Softplus(dst, x []float64) { softplusGo(dst, x[:len(dst)]) }

// Logistic sets dst = 1/(1 + e⁻ˣ).
func Logistic(dst, x []float64) { logisticGo(dst, x[:len(dst)]) }

// LogAddExp sets dst = log(eˣ + eʸ).
func LogAddExp(dst, x, y []float64) { logAddExpGo(dst, x[:len(dst)], y[:len(dst)]) }
