package graph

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
