package target

import (
	"slices"

	"github.com/postsample/postsample/internal/graph"
)

// Group is a target on some of another's parameters, numbered from 0.
type Group struct {
	*Target
	// Columns has the positions of its parameters in the whole.
	Columns []int
}

// Whole returns t as a single group.
func (t *Target) Whole() Group {
	columns := make([]int, t.Dim())
	for i := range columns {
		columns[i] = i
	}
	return Group{t, columns}
}

// Split writes t as a product of targets that share no parameter.
func (t *Target) Split() []Group {
	if t.Func != nil || t.Dim() == 1 {
		return []Group{t.Whole()}
	}
	var tied []graph.Set
	for _, limit := range t.Limits {
		tied = append(tied, limit.Bound.Params.Union(graph.SetOf(limit.Param)))
	}
	parts := graph.Separate(t.Body, t.Dim(), tied...)
	if len(parts) == 1 {
		return []Group{t.Whole()}
	}
	groups := make([]Group, len(parts))
	for i, part := range parts {
		groups[i] = Group{t.restrict(part), part.Params}
	}
	return groups
}

func (t *Target) restrict(part graph.Part) *Target {
	params, renamed := make([]Param, len(part.Params)), map[int]*graph.Node{}
	for i, p := range part.Params {
		params[i], renamed[p] = t.Params[p], t.Params[p].Node(i)
	}
	var limits []Limit
	for _, limit := range t.Limits {
		if i := slices.Index(part.Params, limit.Param); i >= 0 {
			limits = append(limits, Limit{i, limit.Upper, graph.Substitute(limit.Bound, renamed)})
		}
	}
	group := New(params, graph.Substitute(part.Node, renamed), limits...)
	if t.Diagnose != nil {
		group.Diagnose = func(x []float64) error {
			whole := t.SomePoint()
			if whole == nil {
				return nil
			}
			for i, p := range part.Params {
				whole[p] = x[i]
			}
			return t.Diagnose(whole)
		}
	}
	return group
}
