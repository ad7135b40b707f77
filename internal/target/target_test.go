package target_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method/methodtest"
)

func TestGroupsMultiplyToTheWhole(t *testing.T) {
	whole := methodtest.Target(t, "parameters: {a: real, b: real, c: {lower: a}, d: real, unused: {lower: 0, upper: 1}}\n"+
		"log_density: 7 - a^2 - c^2 - (b - d)^2 - d^2")
	groups := whole.Split()
	var columns [][]int
	for _, g := range groups {
		columns = append(columns, g.Columns)
	}
	require.Equal(t, [][]int{{0, 2}, {1, 3}, {4}}, columns, "a bound ties c to a")
	for want, x := range map[float64][]float64{-13: {1, 2, 3, -1, 0.5}, math.Inf(-1): {3, 2, 1, 0, 0.5}} {
		var total float64
		for _, g := range groups {
			var part []float64
			for _, column := range g.Columns {
				part = append(part, x[column])
			}
			value, err := g.NewEvaluator().Point(part)
			require.NoError(t, err)
			total += value
		}
		require.Equal(t, want, total)
	}
}

func TestOverflowIsResolvedAndAnUndefinedValueIsNot(t *testing.T) {
	out := make([]float64, 3)
	overflowing := methodtest.Target(t, "parameters: {x: {lower: -5}}\nlog_density: exp(x) - exp(2*x)")
	require.NoError(t, overflowing.NewEvaluator().Block([][]float64{{0, 1000, -5}}, out))
	require.Equal(t, []float64{0, math.Inf(-1), math.Inf(-1)}, out)

	undefined := methodtest.Target(t, "data: {y: [1, 2, 3]}\nparameters: {x: real}\nlog_density: sum(log(y - x))")
	err := undefined.NewEvaluator().Block([][]float64{{0, 1.5, 0}}, out)
	require.ErrorIs(t, err, fault.Undefined)
	require.ErrorContains(t, err, "x = 1.5")
	require.ErrorContains(t, err, "log(y - x)")
}

func TestAPointWithinRoundingOfAnEdgeIsNotCalledUndefined(t *testing.T) {
	// The argument of the root is 0, which float64 misses on either side.
	edge := methodtest.Target(t, "parameters: {x: real}\nlog_density: sqrt(sin(x)^2 + cos(x)*cos(-x) - 1) - 1")
	for x := 0.1; x < 5; x += 0.1 {
		value, err := edge.NewEvaluator().Point([]float64{x})
		require.NoError(t, err)
		require.InDelta(t, -1, value, 1e-6)
	}
}
