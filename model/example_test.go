package model_test

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/postsample/postsample/model"
)

func ExampleLoad() {
	m, err := model.Load("testdata/line.yaml")
	if err != nil {
		log.Fatal(err)
	}
	target, err := m.Bind(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(target.Columns())
	fmt.Println(len(target.Notes()), "note")
	// Output:
	// [beta[0] beta[1] rising]
	// 1 note
}

func ExampleParse() {
	m, err := model.Parse(`
data: {heads: 7, tosses: 10}
parameters:
  p: {lower: 0, upper: 1}
log_likelihood: binomial_lpmf(heads, tosses, p)`)
	if err != nil {
		log.Fatal(err)
	}
	target, err := m.Bind(nil)
	if err != nil {
		log.Fatal(err)
	}
	logDensity, err := target.LogDensity([]float64{0.5})
	fmt.Printf("%.0f/1024 %v\n", 1024*math.Exp(logDensity), err)
	// Output: 120/1024 <nil>
}

func ExampleNew() {
	m, err := model.New(model.Spec{
		Parameters:    []model.Parameter{{Name: "mu"}, {Name: "sigma", Lower: "0"}},
		LogPrior:      "exponential_lpdf(sigma, 1)",
		LogLikelihood: "sum(normal_lpdf(y, mu, sigma))",
		Derived:       []model.Definition{{Name: "ratio", Expression: "mu/sigma"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	target, err := m.Bind(model.Data{"y": model.Vector([]float64{4.1, 5.2, 4.7})})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(target.Columns())
	// Output: [mu sigma ratio]
}

// A service parses its model once, and binds the data of each request.
func ExampleModel_Bind() {
	m, err := model.Parse(`
parameters:
  rate: {size: len(views), lower: 0, upper: 1}
log_likelihood: sum(binomial_lpmf(clicks, views, rate))`)
	if err != nil {
		log.Fatal(err)
	}
	for _, request := range []struct{ clicks, views []int }{
		{[]int{48, 63}, []int{1000, 980}},
		{[]int{5, 9, 2}, []int{70, 80, 75}},
	} {
		target, err := m.Bind(model.Data{"clicks": model.Vector(request.clicks), "views": model.Vector(request.views)})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(target.Columns())
	}
	// Output:
	// [rate[0] rate[1]]
	// [rate[0] rate[1] rate[2]]
}

func ExampleModel_WithDataFiles() {
	m, err := model.Parse("parameters: {mu: real}\nlog_likelihood: sum(normal_lpdf(dose, mu, 1))")
	if err != nil {
		log.Fatal(err)
	}
	target, err := m.WithDataFiles("testdata/line.csv").Bind(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.DataNames(), target.Columns())
	// Output: [dose] [mu]
}

func ExampleFunc() {
	gamma := func(x []float64) float64 { return 2*math.Log(x[0]) - x[0] }
	target, err := model.Func(gamma, model.Positive("rate"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(target.LogDensity([]float64{1}))
	fmt.Println(target.LogDensity([]float64{-1}))
	// Output:
	// -1 <nil>
	// -Inf <nil>
}

func ExampleParseValue() {
	_, err := model.ParseValue("[[1, 0], [0, 1]]")
	fmt.Println(err)
	_, err = model.ParseValue("[[1, 0], [0]]")
	fmt.Println(err)
	// Output:
	// <nil>
	// value[1] has 1 elements, but the first row has 2; all rows of a matrix have one length
}

func ExampleError() {
	_, err := model.Parse("parameters:\n  sigma: {lowr: 0}")
	if refusal, ok := errors.AsType[*model.Error](err); ok {
		fmt.Println(errors.Is(err, model.ErrInvalid), refusal.Place.Line, refusal.Place.Column)
		fmt.Println(refusal.Message)
	}
	// Output:
	// true 2 11
	// unknown key "lowr"; did you mean "lower"?
}
