// Command gibbs fits a hierarchical model of simulated counts with a Gibbs
// sampler, and draws each conditional that has no standard form by posterior.ARS.
//
// Region i has count[i] ~ Poisson(exposure[i]·exp(theta[i])), with theta[i] ~
// Normal(mu, tau). The prior is flat on mu and on tau.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsample/postsample/posterior"
)

const (
	regions         = 100
	warmUp, sweeps  = 100, 2000
	trueMu, trueTau = -1, 0.6 // Known only to the simulation.
)

type region struct{ exposure, count float64 }

func simulate(rng *rand.Rand) []region {
	data := make([]region, regions)
	for i := range data {
		exposure, rate := 5+20*rng.Float64(), math.Exp(trueMu+trueTau*rng.NormFloat64())
		data[i].exposure = exposure
		for t := rng.ExpFloat64() / rate; t < exposure; t += rng.ExpFloat64() / rate {
			data[i].count++
		}
	}
	return data
}

// fit returns the chain's values of mu and tau. Each step is an exact draw from
// its conditional, but the sweeps depend on each other, as in any Gibbs sampler.
func fit(data []region, rng *rand.Rand) (mus, taus []float64, err error) {
	n := float64(len(data))
	theta, mu, tau := make([]float64, len(data)), 0.0, 1.0
	for sweep := range warmUp + sweeps {
		for i, r := range data {
			conditional := func(x float64) float64 {
				z := (x - mu) / tau
				return r.count*x - r.exposure*math.Exp(x) - z*z/2
			}
			if theta[i], err = posterior.ARS(conditional, math.Inf(-1), math.Inf(1), theta[i], rng); err != nil {
				return nil, nil, err
			}
		}
		mean, variance := stat.PopMeanVariance(theta, nil)
		mu = mean + tau/math.Sqrt(n)*rng.NormFloat64()
		squares := n * (variance + (mean-mu)*(mean-mu))
		tau = math.Sqrt(squares / distuv.ChiSquared{K: n - 1, Src: rng}.Rand())
		if sweep >= warmUp {
			mus, taus = append(mus, mu), append(taus, tau)
		}
	}
	return mus, taus, nil
}

func main() {
	rng := rand.New(rand.NewPCG(1, 2))
	mus, taus, err := fit(simulate(rng), rng)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mu  %5.2f ± %.2f (simulated with %v)\n", stat.Mean(mus, nil), stat.StdDev(mus, nil), trueMu)
	fmt.Printf("tau %5.2f ± %.2f (simulated with %v)\n", stat.Mean(taus, nil), stat.StdDev(taus, nil), trueTau)
}
