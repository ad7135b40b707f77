package gaussian

import (
	"errors"
	"math"
	"slices"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/method/gaussian/scales"
)

func isUndefined(err error) bool { return errors.Is(err, fault.Undefined) }

// judgeFlat returns the verdict on a direction of β in which the quadratic
// does not change. Bounds or other priors may still make the posterior proper.
func (m *model) judgeFlat(direction []float64) error {
	var moving []int
	for j, step := range direction {
		if step != 0 {
			moving = append(moving, m.Coefficients[j])
		}
	}
	switch {
	case m.rest != nil && slices.ContainsFunc(moving, m.rest.involved.Has):
		return hopeless{unsuited("the normal terms alone do not determine %s", m.names(moving))}
	case len(moving) == 1:
		return fault.New(fault.Improper, "the posterior is improper: the density does not fall off as %s → ±∞; give it a proper prior", m.names(moving))
	}
	return fault.New(fault.Improper, "the posterior is improper: %s can move together toward ±∞ without changing the density, "+
		"as their columns are collinear; drop one, or give them proper priors", m.names(moving))
}

// judgeDependent returns the verdict on some coefficients, the last of whose
// columns is a combination of the others.
func (m *model) judgeDependent(positions []int) error {
	j, moving := len(positions)-1, make([]int, len(positions))
	for k, position := range positions {
		moving[k] = m.Coefficients[position]
	}
	if m.rest != nil && slices.ContainsFunc(moving, m.rest.involved.Has) {
		return unsuited("the normal terms alone do not determine %s", m.names(moving[j:]))
	}
	return fault.New(fault.Improper, "the posterior is improper: %s can move toward ±∞ without changing the density, "+
		"as its column is collinear with those of %s; drop one, or give them proper priors", m.names(moving[j:]), m.names(moving[:j]))
}

// judgeEscape returns the verdict on a marginal that does not fall off. It is
// the posterior's own unless the bounded factor could make up for it.
func (m *model) judgeEscape(e *scales.Escape, stretched bool) error {
	if m.rest != nil && (stretched || !e.Tightens || !m.rest.positive) {
		return hopeless{unsuited("under the normal terms alone, %v", e)}
	}
	if e.Slow {
		return fault.New(fault.Unresolved, "with %s integrated out, %v, so that too much of it lies beyond what float64 can resolve; "+
			"give %s a prior that falls faster there, such as a half-normal", m.names(m.Coefficients), e, m.names(e.Scales))
	}
	for k, i := range e.Scales {
		p := m.Params[i]
		if limit := e.Limits[k]; limit == "0" && p.Lower > 0 || limit == "∞" && !math.IsInf(p.Upper, 1) || limit == "−∞" && !math.IsInf(p.Lower, -1) {
			return fault.New(fault.Unresolved, "%v, and most of it lies beyond what float64 can square; give %s narrower bounds or a prior", e, p.Name)
		}
	}
	return fault.New(fault.Improper, "the posterior is improper: with %s integrated out, %v; give %s a proper prior",
		m.names(m.Coefficients), e, m.names(e.Scales))
}
