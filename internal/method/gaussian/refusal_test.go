package gaussian

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method/fitted"
	"github.com/postsample/postsample/internal/method/methodtest"
	"github.com/postsample/postsample/internal/target"
)

func TestRefusals(t *testing.T) {
	const (
		three     = "a: real; b: real; c: real; s: {lower: 0}"
		collinear = "sum(normal_lpdf(y, a + b*x + c*(x - 6.5)/3, s))"
		groups    = "mu: real; tau: {lower: 0}; e: {size: 8}"
		centred   = "sum(normal_lpdf(e, mu, tau)) + sum(normal_lpdf(y, e, se))"
		few       = "data: {x: [1, 2, 3], y: [1, 3, 2]}\n"
	)
	for name, c := range map[string]struct {
		file string
		kind fault.Kind
		says string
	}{
		"collinear columns": {text(line, three, collinear), fault.Improper, "a, b and c can move together"},
		"collinear curves": {
			text(line, "a: real; b: real; k: {lower: 0.1, upper: 2}", "sum(normal_lpdf(y, (a + 0.3*b)*exp(-k*x), 1))"), fault.Improper, "b can move",
		},
		"nearly collinear columns": {
			text(line, three, "sum(normal_lpdf(y, a + b*x + c*(x + 1e-11*sin(x)), s))"), fault.Unresolved, "nearly collinear",
		},
		"too few rows":       {text(few, lineParams, lineFit), fault.Improper, "s → ∞"},
		"a perfect fit":      {text(line, lineParams, "sum(normal_lpdf(0.1*x + 3, a + b*x, s))", "-s"), fault.Improper, "s → 0"},
		"1/τ on a spread":    {text(studies, groups, centred, "-log(tau)"), fault.Improper, "tau → 0"},
		"and a smooth prior": {text(studies, groups, centred, "-log(tau)", "cauchy_lpdf(mu, 0, 9)"), fault.Improper, "tau → 0"},
		"a faint pole": {
			text("data: {y: [9, -8, 1, 7], se: 1}\n", "mu: real; tau: {lower: 0}; e: {size: 4}", centred, "-log(tau)"), fault.Improper, "tau → 0",
		},
		"no prior on z":    {text(studies, groups, "sum(normal_lpdf(y, mu + tau*e, se))", "-tau - mu^2"), fault.Improper, "tau → 0"},
		"a slow pole":      {text(studies, groups, centred, "gamma_lpdf(tau, 0.001, 0.001)"), fault.Unresolved, "too slowly as tau → 0"},
		"a far bound":      {text(few, "a: real; b: real; s: {lower: 0, upper: 1e200}", lineFit), fault.Unresolved, "narrower bounds"},
		"a scale's bound":  {text(line, "a: real; b: real; s: real", lineFit), fault.Undefined, "s = -"},
		"a log of a slope": {text(line, lineParams, lineFit, "-log(b)^2"), fault.Undefined, "b = -"},

		// These are proper, or may be: the verdict is left to another method.
		"collinear under a prior": {text(line, three, collinear, "laplace_lpdf(c, 0, 1)"), fault.Unsuited, "do not determine"},
		"too few rows in a box": {
			text(few, "a: {lower: -9, upper: 9}; b: {lower: -9, upper: 9}; s: {lower: 0}", lineFit), fault.Unsuited, "normal terms alone",
		},
		"an unbounded prior": {text(line, "a: real; b: {lower: 0}; s: {lower: 0}", lineFit, "abs(b)^1.5"), fault.Unsuited, "upper bound"},
		"the wrong sign":     {text(line, lineParams, "sum((y - a - b*x)^2)/s"), fault.Unsuited, "positive weight"},
		"not normal":         {text(line, lineParams, "sum(cauchy_lpdf(y, a + b*x, s))"), fault.Unsuited, "not quadratic"},
		"below float64":      {text(line, lineParams, "sum(normal_lpdf(y, a - 1e17 + b*x, 1)) - s"), fault.Unsuited, "float64"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := try(t, c.file)
			require.ErrorIs(t, err, c.kind)
			assert.ErrorContains(t, err, c.says)
		})
	}
}

func TestAGoFunctionIsRefused(t *testing.T) {
	_, err := Build(t.Context(), &target.Target{Params: []target.Param{{Name: "x", Upper: 1}}, Func: func([]float64) float64 { return 0 }}, request())
	assert.ErrorIs(t, err, fault.Unsuited)
}

func TestACancelledBuildStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Build(ctx, methodtest.Target(t, text(line, lineParams, lineFit)), request())
	assert.ErrorIs(t, err, context.Canceled)
}

// Rounding makes a moving marginal fall from about τ = 1e-16, where the true one stays level.
func TestAPoleIsNotLostToRounding(t *testing.T) {
	r := request()
	r.Auto = fitted.Build
	build := func(prior string) error {
		_, err := Build(t.Context(), methodtest.Target(t, text("data: {y: [12, 3, -4], x: [0.7, 1.1, 1.3]}\n",
			"mu: real; tau: {lower: 0}; e: {size: 3}", "sum(normal_lpdf(e, mu*0.3 + 1, tau))", "sum(normal_lpdf(y, e*x^tau, 7))", prior)), r)
		return err
	}
	assert.ErrorContains(t, build("gamma_lpdf(tau, 0.01, 1)"), "float64 cannot compute it")
	assert.NoError(t, build("-tau"))
}
