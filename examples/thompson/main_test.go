package main

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// The best price earns 5.2 a customer and the next 4.1, a gap of two standard
// errors in each batch, so it has nearly all the offers after a few rounds.
func TestMostCustomersGetTheBestPrice(t *testing.T) {
	offers, err := run(t.Context(), rand.New(rand.NewPCG(1, 2)))
	require.NoError(t, err)
	require.Equal(t, 9.0, prices[best(trueAppeal, trueSensitivity)])
	require.Greater(t, offers[2], rounds*batch/2)
}
