package graph

// Rewrite returns a graph with the same value in real arithmetic that is
// cheaper to evaluate, safer from overflow and cancellation, and shows its
// structure in fewer spellings.
func Rewrite(root *Node) *Node {
	logs := newLogarithms()
	return pairLgammas(memoize(func(n *Node, again func(*Node) *Node) *Node {
		args := mapArgs(n, again)
		if n.Op == OpSum {
			return rewriteSum(args[0], n.Args[0].Len)
		}
		return canonical(Rebuild(n, args), logs)
	})(root))
}

// canonical gives one spelling to the functions that people write out by hand.
func canonical(n *Node, logs *logarithms) *Node {
	if !n.Op.Elementwise() {
		return n
	}
	a, b := n.Args[0], n.Args[len(n.Args)-1]
	switch {
	case n.Op == OpLog:
		return logs.of(a)
	case n.Op == OpLog1p && a.Op == OpNeg:
		return logs.ofOneMinus(a.Args[0])
	case n.Op == OpLog1p && a.nonNegative() && logs.steep(a):
		return Apply(OpSoftplus, logs.of(a))
	case n.Op == OpLog1mExp:
		return log1mExp(a)
	case n.Op == OpSub && a.Is(1) && complement(b) != nil:
		return complement(b)
	case n.Op == OpAdd && a.Op == OpConst && isMultiple(b, a.Value, OpErf):
		erf, _ := multipleOf(b)
		return Mul(a, Apply(OpErfc, Neg(erf.Args[0])))
	case n.Op == OpDiv && b.Op == OpAdd && b.Args[0].Is(1) && b.Args[1].Op == OpExp:
		x := b.Args[1].Args[0]
		if a.Key == b.Args[1].Key {
			return Apply(OpLogistic, x)
		}
		return Mul(a, Apply(OpLogistic, Neg(x)))
	case n.Op == OpSqrt && a.Op == OpSquare:
		return Apply(OpAbs, a.Args[0])
	}
	return n
}

// multipleOf takes a scalar constant factor or divisor off n.
func multipleOf(n *Node) (*Node, float64) {
	switch {
	case n.Op == OpMul && n.Args[0].Op == OpConst:
		return n.Args[1], n.Args[0].Value
	case n.Op == OpDiv && n.Args[1].Op == OpConst:
		return n.Args[0], 1 / n.Args[1].Value
	}
	return n, 1
}

func isMultiple(n *Node, by float64, of Op) bool {
	core, factor := multipleOf(n)
	return factor == by && core.Op == of
}

func isLogPhi(n *Node) bool { return n.Op == OpLogPhi && n.Args[0].Is(0) }

// complement returns 1 − p without a subtraction, or nil if it knows no way.
func complement(p *Node) *Node {
	switch {
	case p.Op == OpLogistic:
		return Apply(OpLogistic, Neg(p.Args[0]))
	case p.Op == OpErf:
		return Apply(OpErfc, p.Args[0])
	case isMultiple(p, 0.5, OpErfc):
		erfc, _ := multipleOf(p)
		return Scale(0.5, Apply(OpErfc, Neg(erfc.Args[0])))
	case p.Op == OpExp && isLogPhi(p.Args[0]):
		return Exp(log1mExp(p.Args[0]))
	case p.Op == OpSub && p.Args[0].Is(1):
		return p.Args[1]
	case p.Op == OpNeg && p.Args[0].Op == OpExpm1:
		return Exp(p.Args[0].Args[0])
	}
	return nil
}

func log1mExp(x *Node) *Node {
	switch {
	case isLogPhi(x):
		return Apply(OpLogPhi, x.Args[0], Neg(x.Args[1]))
	case x.Op == OpNeg && x.Args[0].Op == OpSoftplus:
		return Neg(Apply(OpSoftplus, Neg(x.Args[0].Args[0])))
	}
	return Apply(OpLog1mExp, x)
}
