package dsge

import (
	"math"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/dense"
	"github.com/ergodic-mcmc/ergodic/internal/lanes"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// steadyGain is the filter once its covariance has settled. With v(t) = y(t) − its mean,
//
//	p(t) = j·p(t−1) + k·v(t),   e(t) = whiten·v(t) − g·p(t−1),
//
// where e(t) is standard normal and p(t) has the error covariance settled.
type steadyGain struct {
	j, k, g, whiten, settled lanes.Matrix
	logDeterminant           lanes.Value  // of v(t)'s forecast covariance
	level                    lanes.Matrix // the mean of y at time zero, and its trend
}

// innovations returns the steady-state gain. It fails unless every combination of the observables has a shock of its own period.
func (f *fastFilter) innovations() (gain steadyGain, ok bool) {
	np, m := f.transition.Cols, f.level.Rows
	r, h := f.loading.SplitRows(np)
	value := f.reference.loading.Select(span(np, np+m), f.loadingColumns)
	if _, ok := invert(gram(value)); !ok || h.Cols < m {
		return gain, false
	}
	if h.Cols == m { // the data reveal the shocks, so the covariance settles at zero
		order, ok := pivotOrder(h, value)
		if ok {
			gain = f.gainOf(r, h, order)
			gain.settled = lanes.NewMatrix(np, np)
			gain.j, gain.k = f.trim(lanes.Beside(gain.j, gain.k)).SplitCols(np)
		}
		return gain, ok
	}
	first, left := f.gainAt(lanes.NewMatrix(np, np))
	settled := f.riccati(first.j, f.gram(first.g.T()), left)
	gain, left = f.gainAt(settled)
	f.require(f.negligible(lanes.Map(f.Sub, left, settled).Data, append(settled.Diagonal(), f.noise.Diagonal()[:np]...), 1e-12))
	return gain, true
}

// gainOf returns the gain where a period's news e(t) moves the state by r·e(t) and the observables by h·e(t).
func (f *fastFilter) gainOf(r, h lanes.Matrix, order lanes.Order) steadyGain {
	t, z := f.transition.SplitRows(r.Rows)
	whiten, pivots := f.Solve(h, lanes.Identity(h.Rows), order)
	gain := steadyGain{level: f.level, whiten: whiten, g: f.Product(whiten, z), k: f.Product(r, whiten)}
	gain.j = f.MulSub(t, r, gain.g)
	determinant := f.Abs(f.product(pivots))
	gain.logDeterminant = f.Mul(f.Const(2), f.Log(determinant))

	// The inverse must be one, and no observable nearly a combination of the others.
	probe := f.generic(h.Rows)
	f.require(f.Above(determinant, 1e-250), f.negligible(f.MulSub(probe, whiten, f.Product(h, probe)).Data, probe.Data, 1e-11))
	for i := range h.Rows {
		f.require(f.Below(f.Mul(f.SumSquares(h.Row(i)), f.SumSquares(whiten.T().Row(i))), 1e9))
	}
	return gain
}

// gainAt returns the Kalman gain where p(t−1) has the given covariance, and the covariance of p(t) that it leaves.
func (f *fastFilter) gainAt(covariance lanes.Matrix) (gain steadyGain, left lanes.Matrix) {
	np, size := covariance.Rows, f.noise.Rows
	joint := f.sandwich(f.transition, covariance, f.noise)
	h := f.Cholesky(joint.Block(np, size, np, size))
	turned, _ := f.Solve(h, joint.Block(np, size, 0, np), lanes.Natural(h.Rows))
	gain = f.gainOf(turned.T(), h, lanes.Natural(h.Rows))
	gain.settled = covariance
	return gain, f.MulSub(joint.Block(0, np, 0, np), turned.T(), turned).Symmetric()
}

// riccati returns p = q + j·p·(I + s·p)⁻¹·j' by doubling: each step gives the filter's covariance after twice as many periods.
func (f *fastFilter) riccati(j, s, q lanes.Matrix) lanes.Matrix {
	np := j.Rows
	scale := f.noise.Diagonal()[:np]
	final, _ := f.Until(20, []lanes.Matrix{j, s, q}, func(state []lanes.Matrix) ([]lanes.Matrix, lanes.Mask) {
		j, s, q := state[0], state[1], state[2]
		w, _ := f.Solve(f.MulAdd(lanes.Identity(np), q, s), lanes.Beside(j, q), lanes.Natural(np))
		wj, wq := w.SplitCols(np)
		next := f.sandwich(j, wq, q)
		step := lanes.Map(f.Sub, next, q).Diagonal()
		done := f.Or(f.negligible(step, append(next.Diagonal(), scale...), 1e-13), f.hopeless(f.SumSquares(step)))
		return []lanes.Matrix{f.Product(j, wj), f.outer(s, j.T(), f.Product(s, wj).T()), next}, done
	})
	return final[2]
}

// trim puts Zero where the terms of [j k] cancel, as they do in the row of a
// state that the data reveal. No pattern of zeros shows that, so it is taken from
// the reference point and one near it, and each lane checks that it holds there too.
func (f *fastFilter) trim(jk lanes.Matrix) lanes.Matrix {
	nearby := slices.Clone(f.reference.theta)
	for i := range nearby {
		nearby[i] += float64(1e-4 * genericNumber(i) * (math.Abs(nearby[i]) + 0.1))
	}
	other, status := f.model.solve(nearby)
	if status != target.OK {
		return jk
	}
	here, there, scale := f.exactGain(f.reference.solution), f.exactGain(other), other.typicalSizes()
	var dropped []lanes.Value
	trimmed := lanes.MatrixOf(jk.Rows, jk.Cols, func(i, j int) lanes.Value {
		// It must be rounding error both as it stands and with the units taken out: a typical size may be rounding error itself.
		weight := max(1, scale[j]/scale[i])
		if weight*max(math.Abs(here.At(i, j)), math.Abs(there.At(i, j))) < 1e-13 {
			dropped = append(dropped, f.Mul(f.Const(weight), jk.At(i, j)))
			return lanes.Zero
		}
		return jk.At(i, j)
	})
	f.require(f.Below(f.SumSquares(dropped), 1e-22))
	return trimmed
}

// exactGain returns [j k] at a point of the careful path, or NaN.
func (f *fastFilter) exactGain(s *solution) dense.Matrix {
	np, size := s.transition.Cols, s.transition.Rows
	jk := dense.New(np, size)
	whiten, ok := dense.Inverse(s.loading.Select(span(np, size), f.loadingColumns))
	if !ok {
		return dense.Scale(math.NaN(), jk)
	}
	k := dense.Mul(s.loading.Select(span(0, np), f.loadingColumns), whiten)
	j := dense.Sub(rowRange(s.transition, 0, np), dense.Mul(k, rowRange(s.transition, np, size)))
	for i := range np {
		copy(jk.Row(i), slices.Concat(j.Row(i), k.Row(i)))
	}
	return jk
}

// typicalSizes returns the standard deviations of the states and observables some periods after the steady state.
func (s *solution) typicalSizes() []float64 {
	noise := gram(s.loading)
	k := kalman{mean: make([]float64, noise.Rows), covariance: noise.Clone()}
	for range 8 {
		k.predict(s.transition, noise)
	}
	sizes := make([]float64, noise.Rows)
	for i := range sizes {
		sizes[i] = math.Sqrt(k.covariance.At(i, i))
	}
	return sizes
}
