package fault

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnErrorKeepsItsKindAndPlaceWhenWrapped(t *testing.T) {
	err := fmt.Errorf("reading: %w", At(Place{"a.yaml", 3, 7}, BadData, "no %s", "luck"))
	require.EqualError(t, err, "reading: a.yaml:3:7: no luck")
	require.ErrorIs(t, err, BadData)
	require.Equal(t, BadData, KindOf(err))
	require.Empty(t, KindOf(nil))
}
