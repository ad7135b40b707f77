package envelope

import "github.com/postsample/postsample/internal/method/concave"

// Concave proves an envelope for a generalised linear model, in any dimension:
// a log density that is a sum of concave functions of linear combinations of
// the parameters, however it is spelt. Bounds on the parameters and weak priors
// that are not concave are allowed. With many rows it decides most proposals
// without reading the data. With few rows for each parameter it uses tangent
// planes, whose acceptance falls quickly past some 8 parameters.
func Concave() Method {
	return Method{name: "concave", build: concave.Build}
}
