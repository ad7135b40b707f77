package posterior_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/postsample/postsample/posterior"
)

// One step of a Gibbs sampler: a log rate, given 7 events in 10 hours and a
// standard normal prior.
func ExampleARS() {
	src := rand.NewPCG(1, 2)
	conditional := func(x float64) float64 { return 7*x - 10*math.Exp(x) - x*x/2 }

	logRate, err := posterior.ARS(conditional, math.Inf(-1), math.Inf(1), 0, src)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", logRate)
	// Output: 0.150
}
