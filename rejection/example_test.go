package rejection_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/postsample/postsample/rejection"
)

// halfNormal bounds l = exp(−x²/2), for x > 0, by √e times the exponential density.
type halfNormal struct{}

func (halfNormal) Dim() int                          { return 1 }
func (halfNormal) LogC() float64                     { return 0.5 }
func (e halfNormal) NewProposer() rejection.Proposer { return e }

func (halfNormal) Propose(stream *rejection.Stream, b *rejection.Batch) error {
	stream.Exponentials(b.X[0])
	for k, x := range b.X[0] {
		b.LogRatio[k] = -(x - 1) * (x - 1) / 2
	}
	return nil
}

// total is a sink that adds up the draws.
type total float64

func (t *total) NewHandler() rejection.Handler  { return t }
func (t *total) Prepare(*rejection.Block) error { return nil }
func (t *total) Restart() error                 { *t = 0; return nil }

func (t *total) Commit(b *rejection.Block) error {
	for _, x := range b.Draws[0] {
		*t += total(x)
	}
	return nil
}

// The mean is √(2/π), and the evidence √(π/2).
func ExampleRun() {
	var sum total
	groups := []rejection.Group{{Envelope: halfNormal{}}}
	result, err := rejection.Run(context.Background(), groups, rejection.Options{Draws: 1e6, Seed: 1}, &sum)
	if err != nil {
		log.Fatal(err)
	}
	logAcceptance, _ := result.Tallies[0].LogAcceptance()
	fmt.Printf("mean %.2f, evidence %.2f\n", sum/1e6, math.Exp(halfNormal{}.LogC()+logAcceptance))
	// Output: mean 0.80, evidence 1.25
}
