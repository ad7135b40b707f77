package posterior

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsample/postsample/envelope"
	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/target"
	"github.com/postsample/postsample/model"
)

// Candidate is a model to compare, bound to its data.
type Candidate struct {
	Name   string
	Target *model.Target
}

// Comparison is the outcome of [Compare].
type Comparison struct {
	// Models are in the order given.
	Models []Marginal `json:"models"`
	Seed   uint64     `json:"seed"`
	// Warnings says why the marginal likelihoods may not be comparable.
	Warnings []string `json:"warnings,omitempty"`
}

// Marginal is the marginal likelihood of one model.
type Marginal struct {
	Name string `json:"file"`
	// LogEvidence is for prior times likelihood as they are written, and
	// LogPriorMass for the prior alone. LogMarginalLikelihood is their
	// difference, and SE its standard error.
	LogEvidence           float64 `json:"log_evidence"`
	LogPriorMass          float64 `json:"log_prior_mass"`
	LogMarginalLikelihood float64 `json:"log_marginal_likelihood"`
	SE                    float64 `json:"se"`
	// Guarantee is the weaker of the posterior's and the prior's.
	Guarantee envelope.Guarantee `json:"guarantee"`
	// Probability is that of the model under equal prior odds.
	Probability   float64 `json:"probability"`
	ProbabilitySE float64 `json:"probability_se"`
}

// LogBayesFactor returns the log of the Bayes factor for m against another
// model, with its standard error.
func (m Marginal) LogBayesFactor(against Marginal) (estimate, se float64) {
	if m == against {
		return 0, 0
	}
	return m.LogMarginalLikelihood - against.LogMarginalLikelihood, math.Hypot(m.SE, against.SE)
}

// Compare finds the marginal likelihood of each model. It normalises each prior
// itself, within the parameters' bounds, and refuses one that is improper. Of
// the options it uses Draws, Seed, Method, RequireProof, Threads, Timeout and
// Progress, for each run that it makes; priors always get the automatic method.
func Compare(ctx context.Context, options Options, candidates ...Candidate) (*Comparison, error) {
	options = Options{
		Draws: options.Draws, Seed: options.Seed, Method: options.Method, RequireProof: options.RequireProof,
		Threads: options.Threads, Timeout: options.Timeout, Progress: options.Progress,
	}
	if err := options.settle(); err != nil {
		return nil, err
	}
	if len(candidates) == 0 {
		return nil, fault.New(fault.Invalid, "there are no models to compare")
	}
	c := &Comparison{Seed: *options.Seed}
	integrals := &integrator{options: options}
	for _, candidate := range candidates { // Priors first, as most refusals are theirs.
		mass, err := integrals.prior(ctx, (*target.Model)(candidate.Target))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", candidate.Name, err)
		}
		c.Models = append(c.Models, Marginal{Name: candidate.Name, LogPriorMass: mass.log, SE: mass.se, Guarantee: mass.guarantee})
	}
	for i, candidate := range candidates {
		b, err := integrals.of(ctx, candidate.Target, options.Method)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", candidate.Name, err)
		}
		m := &c.Models[i]
		m.LogEvidence, m.LogMarginalLikelihood = b.log, b.log-m.LogPriorMass
		m.SE, m.Guarantee = math.Hypot(m.SE, b.se), weaker(m.Guarantee, b.guarantee)
	}
	c.weigh()
	c.Warnings = warnings(candidates)
	return c, nil
}

// weigh fills in the probabilities, with errors by the delta method.
func (c *Comparison) weigh() {
	logs := make([]float64, len(c.Models))
	for i, m := range c.Models {
		logs[i] = m.LogMarginalLikelihood
	}
	total := floats.LogSumExp(logs)
	for i := range c.Models {
		m := &c.Models[i]
		m.Probability = math.Exp(logs[i] - total)
		var rest, spread float64
		for j, other := range c.Models {
			if p := math.Exp(logs[j] - total); j != i {
				rest, spread = rest+p, math.Hypot(spread, p*other.SE)
			}
		}
		m.ProbabilitySE = m.Probability * math.Hypot(rest*m.SE, spread)
	}
}

func warnings(candidates []Candidate) (all []string) {
	first := (*target.Model)(candidates[0].Target).Facts()
	for i, c := range candidates {
		facts := (*target.Model)(c.Target).Facts()
		if i > 0 && !sameData(first, facts) {
			all = append(all, fmt.Sprintf("%s and %s read different data; a Bayes factor needs the same outcomes, on the same scale, in both", candidates[0].Name, c.Name))
		}
		if !facts.NamedLikelihood {
			all = append(all, fmt.Sprintf("the likelihood of %s is written by hand, so it may have dropped a constant, which would shift its "+
				"marginal likelihood; the named densities, such as normal_lpdf, keep theirs", c.Name))
		}
	}
	return all
}

// sameData compares the outcomes where they are known, as models may well read
// different predictors.
func sameData(a, b target.Facts) bool {
	within := func(some, all []graph.Key) bool {
		return !slices.ContainsFunc(some, func(k graph.Key) bool { return !slices.Contains(all, k) })
	}
	switch {
	case a.NamedLikelihood && b.NamedLikelihood:
		return within(a.Observed, b.Observed) && within(b.Observed, a.Observed)
	case a.NamedLikelihood:
		return within(a.Observed, b.Read)
	case b.NamedLikelihood:
		return within(b.Observed, a.Read)
	}
	return within(a.Read, b.Read) || within(b.Read, a.Read)
}
