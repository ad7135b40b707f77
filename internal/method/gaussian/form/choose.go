package form

import (
	"context"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/target"
)

// survey is how each parameter enters the terms, taken one at a time.
type survey struct {
	squared []bool // Some term is quadratic in it.
	barred  []bool // It cannot be a coefficient.
	odd     []bool // It has a prior that is not normal.
	// joint holds the terms of several parameters that must be quadratic, and
	// priors those that may be left to the accept step if all theirs are coefficients.
	joint, priors []*graph.Node
}

// chooseCoefficients returns a large set of parameters in which the terms are
// jointly quadratic, but for priors on those parameters alone.
func chooseCoefficients(ctx context.Context, params []target.Param, terms []graph.Term) []int {
	s := survey{squared: make([]bool, len(params)), barred: make([]bool, len(params)), odd: make([]bool, len(params))}
	for _, term := range terms {
		if ctx.Err() == nil && !isCondition(term.Node) {
			s.note(term.Node)
		}
	}
	var candidates []int
	for i, p := range params {
		if s.squared[i] && !s.barred[i] && !p.Integer {
			candidates = append(candidates, i)
		}
	}
	if !s.quadraticIn(candidates) {
		// Two of them are multiplied, as in mu + tau*z. The one that looks like a scale gives way.
		suspicion := func(i int) (count int) {
			for _, sign := range []bool{s.odd[i], !math.IsInf(params[i].Lower, 0), !math.IsInf(params[i].Upper, 0)} {
				if sign {
					count++
				}
			}
			return count
		}
		var best []int
		for range 2 {
			order := slices.Clone(candidates)
			slices.SortStableFunc(order, func(a, b int) int { return suspicion(a) - suspicion(b) })
			if chosen := s.extend(nil, order); len(chosen) > len(best) {
				best = chosen
			}
			slices.Reverse(candidates)
		}
		candidates = slices.Sorted(slices.Values(best))
	}
	return s.withoutMixedPriors(candidates)
}

func (s *survey) note(term *graph.Node) {
	var wild []int
	members, quadratic := term.Params.List(), false
	for _, i := range members {
		switch degree := graph.Degree(term, graph.SetOf(i)); {
		case degree == 2:
			s.squared[i], quadratic = true, true
		case degree > 2:
			wild = append(wild, i)
		}
	}
	hasRows := func(n *graph.Node) bool { return n.Len > 0 }
	switch {
	case len(members) == 1 && len(wild) == 1 && !slices.ContainsFunc(graph.Order(term), hasRows):
		s.odd[wild[0]] = true
	case len(wild) == len(members) && !quadratic && !slices.ContainsFunc(graph.Order(term), hasRows):
		s.priors = append(s.priors, term)
	default:
		s.joint = append(s.joint, term)
		for _, i := range wild {
			s.barred[i] = true
		}
	}
}

func (s *survey) quadraticIn(indices []int) bool {
	set := graph.SetOf(indices...)
	return !slices.ContainsFunc(s.joint, func(term *graph.Node) bool { return graph.Degree(term, set) > 2 })
}

// extend adds to chosen, in order, each of more that keeps the terms quadratic.
// It tries them by halves, as few are refused.
func (s *survey) extend(chosen, more []int) []int {
	switch all := slices.Concat(chosen, more); {
	case s.quadraticIn(all):
		return all
	case len(more) == 1:
		return chosen
	}
	half := len(more) / 2
	return s.extend(s.extend(chosen, more[:half]), more[half:])
}

// withoutMixedPriors drops the candidates that share a prior with a scale.
func (s *survey) withoutMixedPriors(candidates []int) []int {
	for {
		set := graph.SetOf(candidates...)
		mixed := slices.IndexFunc(s.priors, func(term *graph.Node) bool { return term.Params.Meets(set) && !term.Params.Within(set) })
		if mixed < 0 {
			return candidates
		}
		candidates = slices.DeleteFunc(candidates, s.priors[mixed].Params.Has)
	}
}
