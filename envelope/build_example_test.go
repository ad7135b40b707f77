package envelope_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/postsample/postsample/envelope"
	"github.com/postsample/postsample/model"
)

// A proved envelope encloses the evidence, here 1/12, before any draw is made.
func ExampleBuild() {
	m, err := model.New(model.Spec{Parameters: []model.Parameter{{Name: "x", Lower: "0", Upper: "1"}}, Density: "x^2*(1 - x)"})
	if err != nil {
		log.Fatal(err)
	}
	target, err := m.Bind(nil)
	if err != nil {
		log.Fatal(err)
	}
	e, err := envelope.Build(context.Background(), target, envelope.Auto(), envelope.Options{RequireProof: true})
	if err != nil {
		log.Fatal(err)
	}
	d := e.Describe()
	fmt.Println(d.Method, d.Guarantee, math.Exp(d.LogLower) < 1.0/12, 1.0/12 < math.Exp(d.LogC))
	// Output: cells proved true true
}
