package envelope_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsample/postsample/envelope"
	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/posterior"
	"github.com/postsample/postsample/rejection"
)

// sampleText draws from the text of a model file.
func sampleText(text string, m envelope.Method) (*posterior.Result, error) {
	parsed, err := model.Parse(text)
	if err != nil {
		return nil, err
	}
	target, err := parsed.Bind(nil)
	if err != nil {
		return nil, err
	}
	return posterior.Sample(context.Background(), target, posterior.Options{Draws: 100_000, Seed: posterior.Seed(1), Method: m})
}

func ExampleProposal() {
	r, err := sampleText("{parameters: {x: {lower: 0}}, density: exp(-x^2/2)}", envelope.Proposal("exponential(?)"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, c = %.4f, %v\n", r.Details.Proposal, math.Exp(r.LogC), r.Guarantee)
	// Output: exponential(1), c = 1.6487, proved
}

func ExampleProposalWithLogC() {
	const text = "{parameters: {k: {type: int, lower: 1, upper: 4}}, density: k/10}"
	_, err := sampleText(text, envelope.ProposalWithLogC(math.Log(1.5), "discrete_uniform(1, 4)"))
	fmt.Println(err)
	r, err := sampleText(text, envelope.ProposalWithLogC(math.Log(1.6), "discrete_uniform(1, 4)"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f, %v\n", r.Of("k").Mean, r.Guarantee)
	// Output:
	// c = 1.5 is too small for the proposal discrete_uniform(1, 4): l > c·g at k = 4, where l/(c·g) is 1.0666667; c = 1.600002 would do
	// mean 3.0, asserted
}

func ExampleProposalFrom() {
	target, err := model.Func(func(x []float64) float64 { return -x[0] * x[0] / 2 }, model.Positive("x"))
	if err != nil {
		log.Fatal(err)
	}
	g := envelope.Univariate(func(source rand.Source) distuv.RandLogProber {
		return distuv.Exponential{Rate: 1, Src: source}
	})
	r, err := posterior.Sample(context.Background(), target, posterior.Options{Seed: posterior.Seed(1), Method: envelope.ProposalFrom(g)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("c = %.3f, %v\n", math.Exp(r.LogC), r.Guarantee)
	// Output: c = 1.649, numerical
}

func ExampleUnivariate() {
	g := envelope.Univariate(func(source rand.Source) distuv.RandLogProber { return distuv.NewTriangle(0, 1, 0.5, source) })
	r, err := sampleText("{parameters: {x: {lower: 0, upper: 1}}, density: 6*x*(1 - x)}", envelope.ProposalFrom(g))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("c = %.2f, mean %.2f\n", math.Exp(r.LogC), r.Of("x").Mean)
	// Output: c = 1.50, mean 0.50
}

func ExampleProposalFromWithLogC() {
	g := envelope.Univariate(func(source rand.Source) distuv.RandLogProber { return distuv.Uniform{Max: 1, Src: source} })
	r, err := sampleText("{parameters: {x: {lower: 0, upper: 1}}, density: 2*x}", envelope.ProposalFromWithLogC(math.Ln2, g))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("acceptance %.2f, %v\n", r.Acceptance, r.Guarantee)
	// Output: acceptance 0.50, asserted
}

func ExampleMultivariate() {
	shape := mat.NewSymDense(2, []float64{1, 1, 1, 2})
	g := envelope.Multivariate(func(source rand.Source) distmv.RandLogProber {
		student, _ := distmv.NewStudentsT([]float64{0, 0}, shape, 5, source)
		return student
	})
	r, err := sampleText("{parameters: {a: real, b: real}, log_density: -a^2/2 - (b - a)^2/2}", envelope.ProposalFrom(g))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sd of b %.1f, evidence %.1f\n", r.Of("b").SD, math.Exp(r.LogEvidence))
	// Output: sd of b 1.4, evidence 6.3
}

// The proposal is a Laplace distribution without its factor of a half, so the
// evidence comes out as √(2π)/2.
func ExampleUnnormalised() {
	g := envelope.Unnormalised(
		func(source *rejection.Stream, x []float64) { x[0] = source.Exponential() - source.Exponential() },
		func(x []float64) float64 { return -math.Abs(x[0]) },
	)
	r, err := sampleText("{parameters: {x: real}, density: exp(-x^2/2)}", envelope.ProposalFrom(g))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("evidence %.2f, relative: %v\n", math.Exp(r.LogEvidence), r.RelativeEvidence)
	// Output: evidence 1.25, relative: true
}

func ExampleBox() {
	r, err := sampleText("{parameters: {x: real, y: real}, density: x^2 + y^2 <= 1}", envelope.Box())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, area %.1f\n", r.Details.Proposal, math.Exp(r.LogEvidence))
	// Output: uniform(-1, 1), area 3.1
}

func ExampleRatioOfUniforms() {
	r, err := sampleText("{parameters: {x: real}, density: exp(-x^2/2)}", envelope.RatioOfUniforms())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("u up to %.4f, v from %.4f to %.4f\n", r.Details.UMax, r.Details.VMin[0], r.Details.VMax[0])
	// Output: u up to 1.0000, v from -0.8578 to 0.8578
}
