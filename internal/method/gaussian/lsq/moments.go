package lsq

import (
	"math"

	"github.com/postsample/postsample/internal/vec"
)

const (
	// meanError is the most by which a computed mean may be wrong, in standard
	// deviations, and spreadError the same for a standard deviation, relatively.
	meanError, spreadError = 1e-3, 1e-3
	// lever is a variate so large that the mean's rounding does not show beside it.
	lever = 0x1p40
)

// Moments describes the normal density at some weights. Its margins are a
// thousand times the errors that were measured.
type Moments struct {
	// Each true mean is within Slip times its SD of Mean.
	Mean []float64
	Slip float64
	// SD is rounded up.
	SD []float64
	// Misfit is the least value of Σ wₖQₖ, rounded down and then up.
	Misfit [2]float64

	// loadings has the response of each coefficient to each variate, with length 1.
	loadings [][]float64
}

// Moments returns nil if the factor at these weights is not accurate enough.
func (s *System) Moments(logWeights []float64) *Moments {
	t := s.NewSurveyor().at(logWeights)
	if !(t.ShareError <= goodError && t.misfitError*(1+math.Sqrt(t.Misfit)) <= goodError) {
		return nil
	}
	n := s.dim + 1
	x, weights := make([][]float64, s.dim), make([][]float64, len(logWeights))
	for j := range x {
		x[j] = make([]float64, n)
		x[j][j] = lever
	}
	for k := range weights {
		weights[k] = make([]float64, n)
		vec.Fill(weights[k], logWeights[k])
	}
	s.newSolver(n).Draw(x, weights, make([]float64, n), make([]float64, n))
	m := &Moments{Slip: meanError, Misfit: [2]float64{t.Misfit, vec.Sum(t.Parts)}}
	for _, draws := range x {
		mean, loading := draws[s.dim], draws[:s.dim]
		vec.AddScalar(loading, loading, -mean)
		length := math.Sqrt(vec.SumSquares(loading))
		vec.DivScalar(loading, loading, length)
		sd := length / lever * (1 + spreadError)
		if !(math.Abs(mean)*0x1p-52 <= goodError*sd && sd <= math.MaxFloat64) {
			return nil
		}
		m.Mean, m.SD, m.loadings = append(m.Mean, mean), append(m.SD, sd), append(m.loadings, loading)
	}
	return m
}

// Widths returns, for some of the coefficients, numbers with
//
//	Σ ((βⱼ − true meanⱼ)/widthⱼ)² ≤ Σ wₖQₖ(β) − misfit
//
// for all β. Their squares make a diagonal matrix that dominates the covariance.
func (m *Moments) Widths(coefficients []int) []float64 {
	widths := make([]float64, len(coefficients))
	for a, j := range coefficients {
		var correlations float64
		for _, k := range coefficients {
			correlations += math.Abs(vec.Dot(m.loadings[j], m.loadings[k])) + spreadError
		}
		widths[a] = m.SD[j] * math.Sqrt(correlations)
	}
	return widths
}
