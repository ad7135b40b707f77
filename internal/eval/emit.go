package eval

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/graph"
)

// maxMultipliedPower is the largest integer exponent done by multiplication, which loses an ulp or so for each unit.
const maxMultipliedPower = 64

// An emitter appends steps to a tape, with a new register for each result.
type emitter struct {
	*tape
	logs map[operand]operand // The logarithms that have been taken, which powers share.
}

func (e *emitter) register(borrowed bool) operand {
	e.borrowed = append(e.borrowed, borrowed)
	return operand(len(e.borrowed) - 1)
}

func (e *emitter) constant(x float64) operand {
	e.constants = append(e.constants, x)
	return ^operand(len(e.constants) - 1)
}

// emit appends a step with one result.
func (e *emitter) emit(k kernel, in ...operand) operand {
	dst := e.register(false)
	e.emitTo(k, in, dst)
	return dst
}

func (e *emitter) emitTo(k kernel, in []operand, out ...operand) {
	both := slices.Concat(in, out)
	e.steps = append(e.steps, step{kernel: k, in: both[:len(in)], out: both[len(in):]})
}

// spread returns a register with the value of o.
func (e *emitter) spread(o operand) operand {
	if o.uniform() {
		return e.emit(fill, o)
	}
	return o
}

// node emits an OpPick or an element-wise operation.
func (e *emitter) node(n *graph.Node, args []operand) operand {
	switch n.Op {
	case graph.OpPick:
		return e.emit(pick(n), args...)
	case graph.OpCheck:
		return e.apply(graph.OpSelect, args[0], args[1], e.constant(math.NaN()))
	case graph.OpLog:
		return e.log(args[0])
	case graph.OpBell:
		return e.apply(graph.OpMul, e.apply(graph.OpLogistic, args[0]), e.apply(graph.OpLogistic, e.apply(graph.OpNeg, args[0])))
	case graph.OpLogPhi:
		if order := n.Args[0]; order.Is(0) || order.Is(1) {
			return e.emit(logPhi[int(order.Value)], e.spread(args[1]))
		}
	case graph.OpPow:
		return e.pow(args[0], args[1], n.Args[1])
	}
	return e.apply(n.Op, args...)
}

// apply emits the fastest kernel that there is for these kinds of operand.
func (e *emitter) apply(op graph.Op, args ...operand) operand {
	k, ok := onVectors[op]
	if !ok {
		return e.emit(laneByLane(op), args...)
	}
	if len(args) == 2 && args[0].uniform() != args[1].uniform() {
		if k, ok := uniformSecond[op]; ok && args[1].uniform() {
			return e.emit(k, args[0], args[1])
		}
		if k, ok := uniformFirst[op]; ok {
			return e.emit(k, args[1], args[0])
		}
	}
	var registers [3]operand
	for i, arg := range args {
		registers[i] = e.spread(arg)
	}
	return e.emit(k, registers[:len(args)]...)
}

func (e *emitter) log(x operand) operand {
	if e.logs == nil {
		e.logs = map[operand]operand{}
	}
	if _, ok := e.logs[x]; !ok {
		e.logs[x] = e.apply(graph.OpLog, x)
	}
	return e.logs[x]
}

func (e *emitter) pow(x, y operand, exponent *graph.Node) operand {
	n := exponent.Value
	if exponent.Op != graph.OpConst || n == 0 || n != math.Floor(n) || math.Abs(n) > maxMultipliedPower {
		return e.emit(power, e.spread(x), e.log(x), e.spread(y))
	}
	p := e.multiplyOut(e.spread(x), int(math.Abs(n)))
	if n < 0 {
		return e.apply(graph.OpDiv, e.constant(1), p)
	}
	return p
}

func (e *emitter) multiplyOut(x operand, n int) operand {
	switch {
	case n == 1:
		return x
	case n%2 == 1:
		return e.apply(graph.OpMul, e.multiplyOut(x, n-1), x)
	}
	return e.apply(graph.OpSquare, e.multiplyOut(x, n/2))
}
