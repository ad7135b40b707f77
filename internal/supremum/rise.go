package supremum

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsample/postsample/internal/enclose"
	"github.com/postsample/postsample/internal/graph"
	"github.com/postsample/postsample/internal/target"
)

const (
	// Stride is the factor between the two distances from an end at which a
	// function is compared.
	Stride = 1024
	// leastRise over one Stride tells growth without bound from a finite limit.
	// A power of 1.5e-4 rises more, and so does a logarithm at the last float.
	leastRise = 1e-3
	// nearestZero keeps clear of subnormal numbers, whose few digits mislead.
	nearestZero = 1e-300
	// overflow is above any log density that can be meant.
	overflow = 1e50
)

// Rise is a place toward which a function grows without bound.
type Rise struct {
	// Where ends a sentence, such as "as x goes to +inf".
	Where string
	// Tail is set if the place is at infinity, and not a pole.
	Tail bool
}

// End is one end of a side.
type End struct {
	// Limit is the bound itself, which is infinite for a wall.
	Limit float64
	// Last is the outermost value worth evaluating, and Inner is a Stride inside it.
	Last, Inner float64
}

// Ends lists the ends of a side that its values only approach.
func Ends(side enclose.Side) []End {
	var ends []End
	for _, e := range [][2]float64{{side.Lo, -1}, {side.Hi, 1}} {
		at, outward := e[0], e[1]
		end := End{Limit: math.Inf(int(outward)), Last: at, Inner: at / Stride}
		if wall := at*outward == Wall || side.Integer && at*outward == graph.MaxInteger; !wall {
			end.Limit = math.Nextafter(at, end.Limit) + 0 // Never −0.
			gap := max(math.Abs(end.Limit-at), nearestZero)
			end.Last, end.Inner = end.Limit-outward*gap, end.Limit-outward*gap*Stride
		}
		if end.Inner > side.Lo && end.Inner < side.Hi && (!side.Integer || math.IsInf(end.Limit, 0)) {
			ends = append(ends, end)
		}
	}
	return ends
}

// rise looks from the best point toward each end of the box, to see whether f
// is still growing when it gets there.
func (f *Function) rise(top Top, bracket func([]float64) (lo, hi float64)) *Rise {
	if math.IsInf(top.Value, -1) {
		return nil
	}
	for i, side := range f.box {
		x := slices.Clone(top.At)
		for _, end := range Ends(side) {
			x[i] = end.Inner
			_, inner := bracket(x)
			x[i] = end.Last
			last, _ := bracket(x)
			if last > overflow || last > inner+leastRise && !math.IsInf(inner, -1) {
				return toward(f.target, i, end.Limit)
			}
		}
	}
	if top.Value < overflow {
		return nil
	}
	for i, x := range top.At {
		if !math.IsInf(top.Value, 1) && math.Abs(x) > farOut {
			return toward(f.target, i, math.Inf(int(math.Copysign(1, x))))
		}
	}
	return &Rise{Where: "near " + f.target.Point(top.At)}
}

func toward(t *target.Target, param int, limit float64) *Rise {
	to := strings.ToLower(fmt.Sprint(limit))
	if limit == 0 {
		to = "0"
	}
	return &Rise{Where: fmt.Sprintf("as %s goes to %s", t.Params[param].Name, to), Tail: math.IsInf(limit, 0)}
}
