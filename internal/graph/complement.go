package graph

import "slices"

// complement returns 1 − p without a subtraction that cancels, or nil if it knows no way.
func complement(p *Node) *Node {
	if len(p.Args) == 0 {
		return nil
	}
	a, b := p.Args[0], p.Args[len(p.Args)-1]
	switch core, factor := multipleOf(p); {
	case p.Op == OpLogistic:
		return Apply(OpLogistic, Neg(a))
	case p.Op == OpErf:
		return Apply(OpErfc, a)
	case core.Op == OpErfc && factor == 0.5:
		return Scale(0.5, Apply(OpErfc, Neg(core.Args[0])))
	case p.Op == OpExp && isLogPhi(a):
		return Exp(log1mExp(a))
	case p.Op == OpSub && a.Is(1):
		return b
	case p.Op == OpNeg && a.Op == OpExpm1:
		return Exp(a.Args[0])
	case p.Op == OpTanh:
		return Scale(2, Apply(OpLogistic, Scale(-2, a)))
	case p.Op == OpSquare && a.Op == OpTanh:
		return Scale(4, Apply(OpBell, Scale(2, a.Args[0])))
	case p.Op == OpCos:
		return Scale(2, Square(Apply(OpSin, Scale(0.5, a))))
	}
	if rest := restOfShare(p); rest != nil {
		return Div(rest, b)
	}
	return nil
}

// restOfShare returns b if p is a/(a + b), and otherwise nil.
func restOfShare(p *Node) *Node {
	if p.Op != OpDiv || p.Args[1].Op != OpAdd || !p.Args[1].finite() {
		return nil
	}
	parts := p.Args[1].Args
	if i := slices.IndexFunc(parts, func(n *Node) bool { return n.Key == p.Args[0].Key }); i >= 0 {
		return parts[1-i]
	}
	return nil
}

// asChoice returns the OpSelect that equals a + b, if they are m·x and
// (1 − m)·y for a mask m. Otherwise it returns nil.
func asChoice(a, b *Node) *Node {
	if a.Op != OpMul || b.Op != OpMul {
		return nil
	}
	for i, mask := range a.Args {
		for j, other := range b.Args {
			if x, y := a.Args[1-i], b.Args[1-j]; x.finite() && y.finite() && (opposite(mask, other) || opposite(other, mask)) {
				if choice := Select(mask, x, y); choice.Op == OpSelect {
					return choice
				}
			}
		}
	}
	return nil
}

// opposite reports whether one of a and b is always 0 and the other 1.
func opposite(a, b *Node) bool {
	switch {
	case a.Op == OpLess && b.Op == OpLessEq:
		return a.Args[0].Key == b.Args[1].Key && a.Args[1].Key == b.Args[0].Key
	case a.Op == OpLess || a.Op == OpLessEq || a.Op == OpEqual:
		return b.Op == OpSub && b.Args[0].Is(1) && b.Args[1].Key == a.Key
	case a.Op != OpData || b.Op != OpData:
		return false
	}
	for i, x := range a.Values {
		if x != 0 && x != 1 || x+b.Values[i] != 1 {
			return false
		}
	}
	return true
}
