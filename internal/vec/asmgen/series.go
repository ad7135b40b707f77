package main

import "math/big"

// seriesTerms of each Taylor series leave out less than 2⁻⁸⁰ on the ranges that are used here.
const seriesTerms = 20

// economise returns the coefficients, lowest first, of a polynomial of the given degree that is close to the best
// for the series Σ term(k)·xᵏ on [lo, hi]. It cancels each higher power with a Chebyshev polynomial, in exact arithmetic.
func economise(term func(k int) *big.Rat, lo, hi float64, degree int) []float64 {
	// T₀ = 1, T₁ = u and Tₙ₊₁ = 2u·Tₙ − Tₙ₋₁, where u = slope·x + shift runs from −1 to 1.
	slope, shift := new(big.Rat).SetFloat64(2/(hi-lo)), new(big.Rat).SetFloat64((lo+hi)/(lo-hi))
	var chebyshev [seriesTerms][seriesTerms]big.Rat
	chebyshev[0][0].SetInt64(1)
	chebyshev[1][0].Set(shift)
	chebyshev[1][1].Set(slope)
	for n := 2; n < seriesTerms; n++ {
		for k := range n + 1 {
			c := chebyshev[n][k].Mul(shift, &chebyshev[n-1][k])
			if k > 0 {
				c.Add(c, new(big.Rat).Mul(slope, &chebyshev[n-1][k-1]))
			}
			c.Add(c, c).Sub(c, &chebyshev[n-2][k])
		}
	}
	var p [seriesTerms]*big.Rat
	for k := range p {
		p[k] = term(k)
	}
	for n := seriesTerms - 1; n > degree; n-- {
		share := new(big.Rat).Quo(p[n], &chebyshev[n][n])
		for k := range n {
			p[k].Sub(p[k], new(big.Rat).Mul(share, &chebyshev[n][k]))
		}
	}
	coefficients := make([]float64, degree+1)
	for k := range coefficients {
		coefficients[k], _ = p[k].Float64()
	}
	return coefficients
}

// overFactorial returns sign/n!.
func overFactorial(sign, n int) *big.Rat {
	return new(big.Rat).SetFrac(big.NewInt(int64(sign)), new(big.Int).MulRange(1, int64(n)))
}

var (
	// (eʳ − 1 − r)/r² for |r| ≤ log(2)/2.
	expSeries = economise(func(k int) *big.Rat { return overFactorial(1, k+2) }, -0.3466, 0.3466, 9)
	// (2·atanh(s) − 2s)/s³ in z = s², for |s| ≤ (√2 − 1)/(√2 + 1).
	logSeries = economise(func(k int) *big.Rat { return big.NewRat(2, int64(2*k+3)) }, 0, 0.02944, 6)
	// (sin a − a)/a³ and (cos a − 1)/a² in z = a², for |a| ≤ π/4.
	sinSeries = economise(func(k int) *big.Rat { return overFactorial(k%2*2-1, 2*k+3) }, 0, 0.6169, 5)
	cosSeries = economise(func(k int) *big.Rat { return overFactorial(k%2*2-1, 2*k+2) }, 0, 0.6169, 6)
)

// polynomial evaluates by Horner's rule.
func (b *builder) polynomial(coefficients []float64, x *value) *value {
	p := b.number(coefficients[len(coefficients)-1])
	for k := len(coefficients) - 2; k >= 0; k-- {
		p = b.fma(p, x, b.number(coefficients[k]))
	}
	return p
}
