package graph

import "slices"

// Positive reports whether n is known to be above 0 in exact arithmetic
// wherever it is defined. Its Range may still reach 0, by underflow.
func Positive(n *Node) bool {
	if n.Range.Lo != 0 {
		return n.Range.Lo > 0
	}
	return memoize(positive)(n)
}

func positive(n *Node, again func(*Node) bool) bool {
	if n.Range.Lo != 0 {
		return n.Range.Lo > 0
	}
	all := func(nodes []*Node) bool { return !slices.ContainsFunc(nodes, func(m *Node) bool { return !again(m) }) }
	switch n.Op {
	case OpExp, OpLogistic, OpSoftplus, OpErfc, OpBell:
		return n.Args[0].finite()
	case OpMul, OpDiv, OpSquare, OpSqrt, OpSum, OpMin, OpLog1p, OpExpm1, OpTanh, OpAtan, OpErf:
		return all(n.Args)
	case OpPow:
		return again(n.Args[0]) && n.Args[1].finite()
	case OpAdd, OpMax:
		return n.Args[0].nonNegative() && n.Args[1].nonNegative() && slices.ContainsFunc(n.Args, again)
	case OpSelect, OpCheck, OpPick:
		return n.Values == nil && all(n.Args[1:])
	case OpLinear:
		return isLookUp(n) && all(n.Args)
	}
	return false
}
