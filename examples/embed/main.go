// Command embed shows the library inside a service: it parses a model once, and
// binds the data of each request. The counts are simulated.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/posterior"
)

const abTest = `
parameters:
  rate: {size: 2, lower: 0, upper: 1}
log_likelihood: sum(binomial_lpmf(buyers, visitors, rate))
derived:
  b_is_better: rate[1] > rate[0]`

type request struct{ visitors, buyers []int }

// chanceBIsBetter may be called from many goroutines at once.
func chanceBIsBetter(ctx context.Context, m *model.Model, r request) (float64, error) {
	target, err := m.Bind(model.Data{"visitors": model.Vector(r.visitors), "buyers": model.Vector(r.buyers)})
	if err != nil {
		return 0, err
	}
	result, err := posterior.Sample(ctx, target, posterior.Options{Draws: 200_000, Seed: posterior.Seed(1), RequireProof: true})
	if err != nil {
		return 0, err
	}
	return result.Of("b_is_better").Mean, nil
}

func main() {
	m, err := model.Parse(abTest)
	if err != nil {
		log.Fatal(err)
	}
	for day, r := range []request{
		{visitors: []int{100, 100}, buyers: []int{5, 5}},
		{visitors: []int{410, 395}, buyers: []int{18, 24}},
		{visitors: []int{1200, 1180}, buyers: []int{54, 75}},
	} {
		chance, err := chanceBIsBetter(context.Background(), m, r)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("day %d: B is better with probability %.2f\n", day+1, chance)
	}
}
