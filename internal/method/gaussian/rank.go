package gaussian

import (
	"math"
	"slices"

	"github.com/postsample/postsample/internal/eval"
	"github.com/postsample/postsample/internal/method/gaussian/form"
)

// lostShare is the share of a column's squared length under which what the
// other columns leave of it is rounding error.
const lostShare = 1e-27

// requireRank refuses a moving matrix with a column that depends on the others
// at each of a wide spread of scales. Its marginal would be finite by rounding alone.
func (m *model) requireRank(f *form.Moving) error {
	const points = 64
	x, stream := columns(len(m.Params), points), m.request.Stream(2)
	for _, i := range m.Scales {
		p, inside := m.Params[i], m.Params[i].Range()
		for k := range points {
			// Half the points are of ordinary size, and the others span many decades.
			size := math.Exp(stream.Normal() * float64(1+k%2*11))
			switch {
			case !math.IsInf(p.Upper-p.Lower, 0):
				size = p.Lower + (p.Upper-p.Lower)/(1+size)
			case !math.IsInf(p.Lower, 0):
				size = p.Lower + size
			case !math.IsInf(p.Upper, 0):
				size = p.Upper - size
			default:
				size *= stream.Normal()
			}
			if p.Integer {
				size = math.Round(size)
			}
			x[i][k] = min(max(size, inside.Lo), inside.Hi)
		}
	}
	shares := columns(len(f.Shares), points)
	eval.Compile(f.Shares...).NewMachine().Block(x, shares...)
	for j, column := range shares {
		column = slices.DeleteFunc(column, math.IsNaN)
		if len(column) > 0 && slices.Max(column) <= lostShare {
			return m.judgeDependent(f.Order[:j+1])
		}
	}
	return nil
}
