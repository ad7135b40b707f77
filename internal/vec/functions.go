package vec

// Exp sets dst = eˣ.
func Exp(dst, x []float64) { exp(dst, x[:len(dst)]) }

// Log sets dst = log x.
func Log(dst, x []float64) { log(dst, x[:len(dst)]) }

// Log1p sets dst = log(1 + x).
func Log1p(dst, x []float64) { log1p(dst, x[:len(dst)]) }

// Softplus sets dst = log(1 + eˣ).
func Softplus(dst, x []float64) { softplus(dst, x[:len(dst)]) }

// Logistic sets dst = 1/(1 + e⁻ˣ).
func Logistic(dst, x []float64) { logistic(dst, x[:len(dst)]) }

// LogAddExp sets dst = log(eˣ + eʸ).
func LogAddExp(dst, x, y []float64) { logAddExp(dst, x[:len(dst)], y[:len(dst)]) }
