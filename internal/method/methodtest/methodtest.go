// Package methodtest makes targets and draws for the tests of the methods.
package methodtest

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/internal/method"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/model"
	"github.com/postsample/postsample/rejection"
)

// Target binds the text of a model file, as one group.
func Target(t testing.TB, text string) *target.Target {
	t.Helper()
	m, err := model.Parse(text)
	require.NoError(t, err)
	return Bind(t, m, nil)
}

// Load binds a model file, as one group.
func Load(t testing.TB, path string) *target.Target {
	t.Helper()
	m, err := model.Load(path)
	require.NoError(t, err)
	return Bind(t, m, nil)
}

// Bind binds a model to data, as one group.
func Bind(t testing.TB, m *model.Model, data model.Data) *target.Target {
	t.Helper()
	bound, err := m.Bind(data)
	require.NoError(t, err)
	return (*target.Model)(bound).Target()
}

// Sample is the outcome of a run.
type Sample struct {
	Columns [][]float64
	Tally   rejection.Tally
	// Envelope is the envelope after any mends.
	Envelope                   method.Envelope
	Mends                      int
	LogEvidence, LogEvidenceSE float64
}

// Acceptance is the share of proposals that were accepted.
func (s *Sample) Acceptance() float64 { return float64(s.Tally.Draws) / float64(s.Tally.Proposals) }

// Draw runs the loop on one thread, and fails the test on an error.
func Draw(t testing.TB, e method.Envelope, draws int, seed uint64) *Sample {
	t.Helper()
	s, err := Try(t.Context(), e, draws, seed)
	require.NoError(t, err)
	return s
}

// Try runs the loop on one thread.
func Try(ctx context.Context, e method.Envelope, draws int, seed uint64) (*Sample, error) {
	kept := &keeper{columns: make([][]float64, e.Dim())}
	for i := range kept.columns {
		kept.columns[i] = make([]float64, 0, draws)
	}
	options := rejection.Options{Draws: int64(draws), Seed: seed, Threads: 1, BlockDraws: 4096}
	result, err := rejection.Run(ctx, []rejection.Group{{Envelope: e}}, options, kept)
	if err != nil {
		return nil, err
	}
	s := &Sample{Columns: kept.columns, Tally: result.Tallies[0], Envelope: result.Groups[0].Envelope.(method.Envelope), Mends: len(result.Mends)}
	s.LogEvidence, s.LogEvidenceSE = s.Tally.LogAcceptance()
	s.LogEvidence += s.Envelope.LogC()
	return s, nil
}

type keeper struct{ columns [][]float64 }

func (k *keeper) NewHandler() rejection.Handler  { return k }
func (k *keeper) Prepare(*rejection.Block) error { return nil }

func (k *keeper) Restart() error {
	for i := range k.columns {
		k.columns[i] = k.columns[i][:0]
	}
	return nil
}

func (k *keeper) Commit(b *rejection.Block) error {
	for i := range k.columns {
		k.columns[i] = append(k.columns[i], b.Draws[i]...)
	}
	return nil
}
