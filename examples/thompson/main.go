// Command thompson sets a price by Thompson sampling: before each batch of
// simulated customers it takes one exact draw of the demand curve, and offers
// the price that would earn most if that draw were true.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/posterior"
)

const demand = `
parameters:
  appeal: real
  sensitivity: real
log_prior: normal_lpdf(appeal, 0, 3) + normal_lpdf(sensitivity, 0.2, 0.2)
log_likelihood: sum(binomial_logit_lpmf(sales, offers, appeal - sensitivity*price))`

const (
	rounds, batch               = 60, 50
	trueAppeal, trueSensitivity = 3, 0.3 // Known only to the simulation.
)

var prices = []float64{2, 5, 9, 14, 20}

func chanceOfSale(price, appeal, sensitivity float64) float64 {
	return 1 / (1 + math.Exp(sensitivity*price-appeal))
}

// best returns the position of the price that earns most.
func best(appeal, sensitivity float64) (index int) {
	for i, p := range prices {
		if p*chanceOfSale(p, appeal, sensitivity) > prices[index]*chanceOfSale(prices[index], appeal, sensitivity) {
			index = i
		}
	}
	return index
}

// run returns how often each price was offered.
func run(ctx context.Context, rng *rand.Rand) ([]int, error) {
	m, err := model.Parse(demand)
	if err != nil {
		return nil, err
	}
	offers, sales := make([]int, len(prices)), make([]int, len(prices))
	for range rounds {
		target, err := m.Bind(model.Data{"price": model.Vector(prices), "offers": model.Vector(offers), "sales": model.Vector(sales)})
		if err != nil {
			return nil, err
		}
		draw, err := posterior.Sample(ctx, target, posterior.Options{Draws: 1, Seed: posterior.Seed(rng.Uint64())})
		if err != nil {
			return nil, err
		}
		i := best(draw.Column("appeal")[0], draw.Column("sensitivity")[0])
		for range batch {
			if offers[i]++; rng.Float64() < chanceOfSale(prices[i], trueAppeal, trueSensitivity) {
				sales[i]++
			}
		}
	}
	return offers, nil
}

func main() {
	offers, err := run(context.Background(), rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	for i, p := range prices {
		fmt.Printf("price %2.0f: offered to %4d customers\n", p, offers[i])
	}
	fmt.Printf("the best price is %.0f\n", prices[best(trueAppeal, trueSensitivity)])
}
