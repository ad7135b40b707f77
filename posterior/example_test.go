package posterior_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/posterior"
)

// must keeps the examples short.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The posterior is Beta(3, 7), and the evidence 1/9.
func ExampleSample() {
	m := must(model.Parse(`
parameters:
  p: {lower: 0, upper: 1}
log_likelihood: binomial_lpmf(heads, tosses, p)`))
	target := must(m.Bind(model.Data{"heads": model.Scalar(2), "tosses": model.Scalar(8)}))
	result := must(posterior.Sample(context.Background(), target, posterior.Options{Draws: 50_000, Seed: posterior.Seed(1)}))
	fmt.Printf("%d draws, %s\n", len(result.Column("p")), result.Guarantee)
	fmt.Printf("mean %.2f, evidence %.2f\n", result.Of("p").Mean, math.Exp(result.LogEvidence))
	// Output:
	// 50000 draws, proved
	// mean 0.30, evidence 0.11
}

// A plain Go function gets a numerical envelope. The correlation here is 1/2.
func ExampleSample_function() {
	target := must(model.Func(func(x []float64) float64 { return x[0]*x[1] - x[0]*x[0] - x[1]*x[1] }, model.Real("a"), model.Real("b")))
	result := must(posterior.Sample(context.Background(), target, posterior.Options{Seed: posterior.Seed(1)}))
	rows, columns := result.Matrix().Dims()
	fmt.Printf("%s, %d × %d, correlation %.1f\n", result.Guarantee, rows, columns, stat.Correlation(result.Column("a"), result.Column("b"), nil))
	// Output: numerical, 10000 × 2, correlation 0.5
}

func gamma() *model.Target {
	return must(must(model.New(model.Spec{Parameters: []model.Parameter{{Name: "x", Lower: "0"}}, Density: "x*exp(-x)"})).Bind(nil))
}

// One envelope serves any number of runs.
func ExampleSampler_With() {
	sampler := must(posterior.NewSampler(context.Background(), gamma(), posterior.Options{}))
	fmt.Println(sampler.Describe().Method, sampler.Describe().Guarantee)
	for seed := range uint64(2) {
		result := must(sampler.With(50_000, seed).Sample(context.Background()))
		fmt.Printf("mean %.1f\n", result.Of("x").Mean)
	}
	// Output:
	// cells proved
	// mean 2.0
	// mean 2.0
}

// Without a sink only the summary is kept. Package rejection shows how to write one.
func ExampleSampler_Stream() {
	sampler := must(posterior.NewSampler(context.Background(), gamma(), posterior.Options{Draws: 1e6, Seed: posterior.Seed(1)}))
	summary := must(sampler.Stream(context.Background(), nil))
	fmt.Printf("%d draws, median %.1f\n", summary.Draws, summary.Of("x").Q50)
	// Output: 1000000 draws, median 1.7
}

func ExampleSampler_Rander() {
	sampler := must(posterior.NewSampler(context.Background(), gamma(), posterior.Options{Draws: 100_000}))
	rander := must(sampler.Rander(rand.NewPCG(1, 2)))
	x := make([]float64, 100_000)
	if err := rander.Fill(x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f; one more is positive: %v\n", stat.Mean(x, nil), rander.Rand() > 0)
	// Output: mean 2.0; one more is positive: true
}

// Three heads in three tosses have probability 1/4 under a flat prior, and 1/2
// under a prior proportional to p².
func ExampleCompare() {
	candidate := func(name, logPrior string) posterior.Candidate {
		m := must(model.New(model.Spec{
			Parameters: []model.Parameter{{Name: "p", Lower: "0", Upper: "1"}}, LogPrior: logPrior, LogLikelihood: "binomial_lpmf(3, 3, p)",
		}))
		return posterior.Candidate{Name: name, Target: must(m.Bind(nil))}
	}
	c := must(posterior.Compare(context.Background(), posterior.Options{Seed: posterior.Seed(1)}, candidate("flat", "0"), candidate("biased", "2*log(p)")))
	logFactor, _ := c.Models[1].LogBayesFactor(c.Models[0])
	fmt.Printf("Bayes factor %.1f, probability %.1f\n", math.Exp(logFactor), c.Models[1].Probability)
	// Output: Bayes factor 2.0, probability 0.7
}

func ExampleOpenShards() {
	shards := must(posterior.OpenShards("testdata/shard-2.csv", "testdata/shard-1.csv"))
	summary := must(shards.Merge(context.Background(), nil))
	fmt.Println(shards.Columns(), summary.Draws)
	// Output: [p] 300
}
