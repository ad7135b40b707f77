package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
)

// exactMeans integrates the posterior on a grid, each theta first.
func exactMeans(data []region) (meanMu, meanTau float64) {
	const step = 0.1
	var thetas []float64
	for theta := -6.0; theta < 3; theta += step {
		thetas = append(thetas, theta)
	}
	likelihoods := make([][]float64, len(data))
	for i, r := range data {
		for _, theta := range thetas {
			mean := r.exposure * math.Exp(theta)
			factorial, _ := math.Lgamma(r.count + 1)
			likelihoods[i] = append(likelihoods[i], math.Exp(r.count*math.Log(mean)-mean-factorial))
		}
	}
	var mus, taus, weights []float64
	prior := make([]float64, len(thetas))
	for mu := -1.6; mu < -0.4; mu += 0.04 {
		for tau := 0.2; tau < 1.2; tau += 0.04 {
			for j, theta := range thetas {
				prior[j] = math.Exp(-(theta-mu)*(theta-mu)/(2*tau*tau)) / tau
			}
			weight := 1.0
			for _, row := range likelihoods {
				sum := 0.0
				for j, l := range row {
					sum += l * prior[j]
				}
				weight *= sum
			}
			mus, taus, weights = append(mus, mu), append(taus, tau), append(weights, weight)
		}
	}
	return stat.Mean(mus, weights), stat.Mean(taus, weights)
}

// The chain's means have standard errors of about 0.004. The tolerance is over
// five of them, so a correct chain fails, for a fresh seed, with a chance of about 10⁻⁶.
func TestTheChainFindsThePosteriorMeans(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := simulate(rng)
	mus, taus, err := fit(data, rng)
	require.NoError(t, err)
	mu, tau := exactMeans(data)
	require.InDelta(t, mu, stat.Mean(mus, nil), 0.025)
	require.InDelta(t, tau, stat.Mean(taus, nil), 0.025)
}
