package concave

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// frame is the change of coordinates θ = centre + basis·z.
type frame struct {
	centre []float64
	basis  *mat.Dense
}

func plainFrame(centre []float64) frame {
	basis := mat.NewDense(len(centre), len(centre), nil)
	for j := range centre {
		basis.Set(j, j, 1)
	}
	return frame{centre, basis}
}

// stretched returns the frame whose coordinates y have z = w·y.
func (f frame) stretched(w *mat.Dense) frame {
	basis := new(mat.Dense)
	basis.Mul(f.basis, w)
	return frame{f.centre, basis}
}

// reach returns how far each parameter moves within the unit ball.
func (f frame) reach() []float64 {
	reach := make([]float64, len(f.centre))
	for j := range reach {
		reach[j] = norm(f.basis.RawRowView(j))
	}
	return reach
}

func (f frame) logVolume() float64 {
	logDet, _ := mat.LogDet(f.basis)
	return logDet
}

// logNormal is the log of the integral of exp(−‖z‖²/2) over the parameters.
func (f frame) logNormal() float64 {
	return f.logVolume() + float64(len(f.centre))/2*math.Log(2*math.Pi)
}
