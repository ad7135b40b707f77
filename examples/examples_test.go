package examples_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/envelope"
	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/posterior"
)

// The data are fixed, so this fails only if a posterior moves by whole standard deviations.
func TestEachModelIsProvedAndRecoversWhatWasSimulated(t *testing.T) {
	for file, truth := range map[string]map[string]float64{
		"ab-test/model.yaml":                  {"rate[0]": 0.045, "rate[1]": 0.064},
		"dose-response/model.yaml":            {"ed50": 12, "slope": 1.5},
		"regression/model.yaml":               {"beta[0]": 2, "beta[1]": 0.03, "beta[2]": 0.8, "sigma": 0.5},
		"lifetimes/model.yaml":                {"shape": 1.8, "scale": 900},
		"change-point/model.yaml":             {"change": 25, "before": 4, "after": 1.5},
		"meta-analysis/model.yaml":            {"mu": -0.3, "tau": 0.2},
		"bayes-factor/poisson.yaml":           {"mu": 6},
		"bayes-factor/negative-binomial.yaml": {"mu": 6, "phi": 4},
	} {
		t.Run(file, func(t *testing.T) {
			m, err := model.Load(file)
			require.NoError(t, err)
			target, err := m.Bind(nil)
			require.NoError(t, err)
			result, err := posterior.Sample(t.Context(), target, posterior.Options{Seed: posterior.Seed(1)})
			require.NoError(t, err)
			require.Equal(t, envelope.Proved, result.Guarantee)
			for name, value := range truth {
				require.InDelta(t, value, result.Of(name).Mean, 3*result.Of(name).SD, name)
			}
		})
	}
}
