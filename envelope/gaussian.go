package envelope

import "github.com/postsample/postsample/internal/method/gaussian"

// Gaussian is for linear and hierarchical normal models: any log density that
// is quadratic in some parameters, the coefficients, given a few others, the
// scales. It draws the scales from their exact marginal density, and then the
// coefficients from their normal distribution. Bounds and other priors on the
// coefficients enter the accept step.
//
// It is [Proved] where the scales only weight or stretch the terms of the
// quadratic. Otherwise it is [Numerical].
func Gaussian() Method { return Method{name: "gaussian", build: gaussian.Build} }
