package vec

import (
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/postsample/postsample/internal/vec/isa"
)

var points = flag.Int("points", 1500, "arguments to try in each range of the accuracy tests")

// A span draws arguments.
type span func(r *rand.Rand) float64

func between(lo, hi float64) span {
	return func(r *rand.Rand) float64 { return lo + (hi-lo)*r.Float64() }
}

// binades draws sign·2ᵗ for a uniform t.
func binades(sign float64, lo, hi int) span {
	return func(r *rand.Rand) float64 { return sign * math.Ldexp(1+r.Float64(), lo+r.IntN(hi-lo)) }
}

func draw(spans ...span) (x []float64) {
	r := rand.New(rand.NewPCG(1, 2))
	n := *points
	if testing.Short() {
		n /= 10
	}
	for _, s := range spans {
		for range n {
			x = append(x, s(r))
		}
	}
	return x
}

// checkUlps compares a kernel with exact values at every level. The assembly and the twin each have their limit.
func checkUlps(t *testing.T, run func(dst []float64), want []*big.Float, floor, assembly, plain float64) {
	isa.Each(func(level isa.Level) {
		got := make([]float64, len(want))
		run(got)
		worst, at := 0.0, 0
		for i := range got {
			size, _ := want[i].Float64()
			if u := ulps(got[i], want[i], max(math.Abs(size), floor)); u > worst {
				worst, at = u, i
			}
		}
		limit := assembly
		if level == isa.Plain {
			limit = plain
		}
		t.Logf("%v: %.2f ulps", level, worst)
		assert.LessOrEqual(t, worst, limit, "%v gave %g for %g", level, got[at], want[at])
	})
}

func TestStatedErrors(t *testing.T) {
	line := []span{between(-1, 1), between(-40, 40), between(-746, -700), between(-709, 709), between(709, 709.78),
		binades(1, -1074, 0), binades(-1, -60, 0)}
	for _, c := range []struct {
		name            string
		kernel          func(dst, x []float64)
		exact           func(*big.Float) *big.Float
		spans           []span
		assembly, plain float64
	}{
		{"Exp", Exp, wideExp, line, 1.5, 3},
		{"Log", Log, wideLog, []span{between(0.5, 2), between(0.999, 1.001), binades(1, -1074, 1023), binades(1, -1074, -1020)}, 1.5, 2},
		{"Log1p", Log1p, wideLog1p, []span{between(-1, 2), binades(1, -1074, 1023), binades(1, -60, 60), binades(-1, -60, -1)}, 2, 2},
		{"Softplus", Softplus, wideSoftplus, line, 3, 4},
		{"Logistic", Logistic, wideLogistic, line, 3, 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			x := draw(c.spans...)
			want := make([]*big.Float, len(x))
			for i, v := range x {
				want[i] = c.exact(wide(v))
			}
			checkUlps(t, func(dst []float64) { c.kernel(dst, x) }, want, 0, c.assembly, c.plain)
		})
	}
}

func TestStatedErrorOfLogAddExp(t *testing.T) {
	x := draw(between(-2, 2), between(-2, 2), between(-40, 40), between(-40, 40), between(-2000, 2000), between(-2000, 2000))
	want := make([]*big.Float, len(x)-1)
	for i := range want {
		want[i] = wideLog(wideAdd(wideExp(wide(x[i])), wideExp(wide(x[i+1]))))
	}
	checkUlps(t, func(dst []float64) { LogAddExp(dst, x, x[1:]) }, want, 1, 2, 2)
}

func TestLogSumsKeepRelativePrecision(t *testing.T) {
	const n = 2*productLength + 77
	for _, s := range []span{between(-1e-9, 1e-9), between(-5, 5), between(-60, -50), between(-800, 800)} {
		r := rand.New(rand.NewPCG(3, 4))
		x, zeros, exact := make([]float64, n), make([]float64, n), wide(0)
		for i := range x {
			x[i] = s(r)
			exact = wideAdd(exact, wideSoftplus(wide(x[i])))
		}
		want, _ := exact.Float64()
		isa.Each(func(level isa.Level) {
			assert.InEpsilon(t, want, SumSoftplus(x), 1e-14, level)
			assert.InEpsilon(t, want, SumLogAddExp(zeros, x), 1e-14, level)
		})
	}
}
