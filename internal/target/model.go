package target

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/fault"
	"github.com/postsample/postsample/internal/graph"
)

// MaxParams bounds the scalar parameters of a model. Rejection is hopeless long
// before it unless they fall into independent groups.
const MaxParams = 2000

// Derived is one scalar that is computed from each draw.
type Derived struct {
	Name string
	Node *graph.Node
}

// Facts is what a comparison of models needs to know about how one was written.
type Facts struct {
	// NamedLikelihood is set when the likelihood is a sum of named densities,
	// which keep their constants.
	NamedLikelihood bool
	// Observed has a hash of each set of data values that is the outcome of a
	// named density in the likelihood, and Read of each that the likelihood reads.
	Observed, Read []graph.Key
}

// Model is a whole target with what is reported about it. It has no exported
// fields, so that a public type can be defined from it and expose nothing.
type Model struct {
	target  *Target
	derived []Derived
	facts   Facts
	notes   []string
}

// NewModel returns a model.
func NewModel(t *Target, derived []Derived, facts Facts) *Model {
	return &Model{target: t, derived: derived, facts: facts}
}

// FromFunc returns the model whose log density is a Go function.
func FromFunc(params []Param, logDensity func([]float64) float64) (*Model, error) {
	switch {
	case logDensity == nil:
		return nil, fault.New(fault.Invalid, "the log density function is nil")
	case len(params) == 0:
		return nil, fault.New(fault.Invalid, "a target needs at least one parameter")
	case len(params) > MaxParams:
		return nil, fault.New(fault.TooLarge, "%d parameters are more than the limit of %d", len(params), MaxParams)
	}
	params = slices.Clone(params)
	names := map[string]bool{}
	for i := range params {
		if err := params[i].Settle(fault.Place{}); err != nil {
			return nil, err
		}
		if names[params[i].Name] {
			return nil, fault.New(fault.Invalid, "two parameters are named %q; rename one", params[i].Name)
		}
		names[params[i].Name] = true
	}
	return &Model{target: &Target{Params: params, Func: logDensity}}, nil
}

// Settle rounds an integer parameter's bounds inward, and checks that some
// value lies between the bounds.
func (p *Param) Settle(place fault.Place) error {
	written := *p
	if p.Integer {
		p.Lower, p.Upper = math.Ceil(p.Lower), math.Floor(p.Upper)
	}
	if r := p.Range(); !(p.Lower <= p.Upper && r.Lo <= r.Hi) || !p.Integer && p.Lower == p.Upper {
		return fault.At(place, fault.Invalid, "no value of %s lies between its bounds %v and %v; the lower bound must be below the upper",
			p.Name, written.Lower, written.Upper)
	}
	return nil
}

// Target returns the density over all parameters.
func (m *Model) Target() *Target { return m.target }

// Derived returns the derived values.
func (m *Model) Derived() []Derived { return m.derived }

// Facts returns how the model was written.
func (m *Model) Facts() Facts { return m.facts }

// Columns names the parameters and then the derived values.
func (m *Model) Columns() []string {
	var names []string
	for _, p := range m.target.Params {
		names = append(names, p.Name)
	}
	for _, d := range m.derived {
		names = append(names, d.Name)
	}
	return names
}

// Notes returns what the user should be told about the binding.
func (m *Model) Notes() []string { return slices.Clone(m.notes) }

// AddNote adds to Notes. It must not be called once the model is shared.
func (m *Model) AddNote(note string) { m.notes = append(m.notes, note) }

// LogDensity returns log l at one point.
func (m *Model) LogDensity(x []float64) (float64, error) {
	if len(x) != m.target.Dim() {
		return 0, fault.New(fault.Invalid, "the point has %d values, but the model has %d parameters", len(x), m.target.Dim())
	}
	for i, p := range m.target.Params {
		if p.Integer && x[i] != math.Floor(x[i]) {
			return 0, fault.New(fault.Invalid, "%s is an integer parameter, but was given %v", p.Name, x[i])
		}
	}
	return m.target.NewEvaluator().Point(x)
}
