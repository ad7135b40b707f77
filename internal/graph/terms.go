package graph

import "slices"

// Term is a node with a constant weight.
type Term struct {
	Weight float64
	Node   *Node
}

// Terms takes a scalar apart into constant + Σ Weight·Node, through sums,
// differences and constant factors. The nodes are distinct.
func Terms(n *Node) (constant float64, terms []Term) {
	a, _ := collect(n, 1, true)
	for j, arg := range a.Args {
		terms = append(terms, Term{a.Columns[j].Values[0], arg})
	}
	return a.Offset[0], terms
}

// FromTerms is the inverse of Terms.
func FromTerms(constant float64, terms []Term) *Node {
	nodes := make([]*Node, len(terms))
	for i, t := range terms {
		nodes[i] = Scale(t.Weight, t.Node)
	}
	return Add(Const(constant), Total(nodes...))
}

// NotPolynomial is the Degree of whatever is not a polynomial of low degree.
const NotPolynomial = 1 << 20

// Degree returns an upper bound on the degree of n as a polynomial in some
// parameters, whose coefficients may depend on the others in any way. Where it
// is 1, Derivative gives the coefficients.
func Degree(n *Node, in Set) int {
	return memoize(func(n *Node, again func(*Node) int) int {
		switch {
		case !n.Params.Meets(in):
			return 0
		case n.Op == OpParam:
			return 1
		}
		d := mapArgs(n, again)
		switch n.Op {
		case OpAdd, OpSub, OpNeg, OpLinear, OpSum:
			return slices.Max(d)
		case OpMul:
			return min(d[0]+d[1], NotPolynomial)
		case OpSquare:
			return min(2*d[0], NotPolynomial)
		case OpDiv:
			if d[1] == 0 {
				return d[0]
			}
		case OpSelect, OpCheck, OpPick:
			if d[0] == 0 {
				return slices.Max(d)
			}
		}
		return NotPolynomial
	})(n)
}

// Factor is a multiplier or a divisor.
type Factor struct {
	Node    *Node
	Divides bool
}

// maxFactors stops nested squares from doubling the list without end.
const maxFactors = 16

// Peel writes n as core times and over factors, which are the nodes for which
// outside holds. It looks through products, quotients, negation and squares.
func Peel(n *Node, outside func(*Node) bool) (core *Node, factors []Factor) {
	type peeled struct {
		core    *Node
		factors []Factor
	}
	p := memoize(func(n *Node, again func(*Node) peeled) peeled {
		switch {
		case outside(n):
			return peeled{Const(1), []Factor{{Node: n}}}
		case n.Op != OpMul && n.Op != OpDiv && n.Op != OpNeg && n.Op != OpSquare:
			return peeled{core: n}
		}
		a, b := again(n.Args[0]), again(n.Args[len(n.Args)-1])
		switch {
		case len(a.factors)+len(b.factors) > maxFactors:
			return peeled{core: n}
		case n.Op == OpNeg:
			return peeled{a.core, append(slices.Clip(a.factors), Factor{Node: Const(-1)})}
		case len(a.factors)+len(b.factors) == 0:
			return peeled{core: n}
		case n.Op == OpSquare:
			return peeled{Square(a.core), slices.Concat(a.factors, a.factors)}
		}
		factors := slices.Clone(a.factors)
		for _, f := range b.factors {
			factors = append(factors, Factor{f.Node, f.Divides != (n.Op == OpDiv)})
		}
		return peeled{Apply(n.Op, a.core, b.core), factors}
	})(n)
	return p.core, p.factors
}

// Wrap applies factors to a core one at a time, so that a tiny scale divides
// twice and is never squared to zero.
func Wrap(core *Node, factors []Factor) *Node {
	for _, f := range factors {
		if f.Divides {
			core = Div(core, f.Node)
		} else {
			core = Mul(f.Node, core)
		}
	}
	return core
}
