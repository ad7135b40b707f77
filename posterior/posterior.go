// Package posterior draws exact, independent samples from a target, summarises
// them, and estimates the evidence.
//
// Make a target with package model, and give it to [Sample]. To draw from one
// envelope many times, or to stream more draws than fit in memory, use a
// [Sampler]. [Compare] gives Bayes factors.
//
// Errors are of the kinds that package model lists.
package posterior

import (
	"context"

	"github.com/postsample/postsample/model"
)

// Sample finds an envelope for t, draws from it, and keeps the draws in memory.
func Sample(ctx context.Context, t *model.Target, options Options) (*Result, error) {
	sampler, err := NewSampler(ctx, t, options)
	if err != nil {
		return nil, err
	}
	return sampler.Sample(ctx)
}
