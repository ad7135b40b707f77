package envelope_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/postsample/postsample/envelope"
)

// Both fall like 1/x, so they are improper, but float64 computes them as 0 far out.
func TestNoMethodServesATailHiddenByCancellation(t *testing.T) {
	for _, density := range []string{"log(x + 2) - log(x + 1)", "pi/2 - atan(x)"} {
		target := bindDensity(t, positiveLine, density)
		for _, method := range gridMethods("lognormal(?, ?)") {
			_, err := envelope.Build(t.Context(), target, method, envelope.Options{Seed: 1})
			assert.Error(t, err, "%s by %s", density, method)
		}
	}
}
