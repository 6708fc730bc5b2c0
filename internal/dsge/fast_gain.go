package dsge

import (
	"math/bits"

	"github.com/ergodic-mcmc/ergodic/internal/lanes"
)

// steadyGain is the filter once its covariance has settled. With v(t) = y(t) − its mean,
//
//	p(t) = j·p(t−1) + k·v(t),   e(t) = whiten·v(t) − g·p(t−1),
//
// where e(t) is standard normal and p(t) has the error covariance settled.
type steadyGain struct {
	j, k, g, whiten, settled lanes.Matrix
	logDeterminant           lanes.Value // of v(t)'s forecast covariance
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
	gain := steadyGain{whiten: whiten, g: f.Product(whiten, z), k: f.Product(r, whiten)}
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

// steadyRun takes the next n periods with the steady-state gain, and then
// corrects exactly for the covariance not having settled: the augmented steady-state filter.
//
// The state starts off by x, normal with covariance Δ = its own − the settled
// one. That moves e(t) by g·j^(t−1)·x, so x can be integrated out: with
// s = Σ j'^(t−1) g' e(t) and S = Σ j'^(t−1) g'g j^(t−1), its mean given the data is (I + ΔS)⁻¹Δ·s.
func (f *fastFilter) steadyRun(gain steadyGain, n int) {
	np := f.transition.Cols
	end, errors, squares := f.forward(gain, n)
	back := lanes.Beside(gain.g.T(), gain.j.T())
	s := f.ScanBack(errors, []lanes.Matrix{lanes.NewMatrix(np, 1)}, func(s []lanes.Matrix, e []lanes.Value) []lanes.Matrix {
		return []lanes.Matrix{f.Product(back, lanes.Stack(lanes.Column(e...), s[0]))}
	})[0]
	information, power := f.information(gain, n)

	excess := lanes.Map(f.Sub, f.state.covariance, gain.settled)
	system, pull := f.MulAdd(lanes.Identity(np), excess, information), f.Product(excess, s)
	solved, pivots := f.Solve(system, lanes.Beside(pull, excess), lanes.Natural(np))
	x, covariance := solved.SplitCols(1)
	explained := f.Dot(s.Data, x.Data)
	left := f.Sub(squares, explained)
	for i, pivot := range pivots {
		pivots[i] = f.Abs(pivot)
	}
	f.count(lanes.True, f.FMA(f.Const(float64(n)), gain.logDeterminant, left), pivots...)
	f.state = normal{f.MulAdd(end, power, x), f.sandwich(power, covariance, gain.settled)}

	// An unstable j, or a start far from the data, makes left a small difference of
	// large sums. A poor pivot shows in the system's residual, which moves left by about s'·residual.
	size := f.Add(f.Abs(left), f.Const(float64(n)))
	drift := f.Mul(f.SumSquares(s.Data), f.SumSquares(f.MulSub(pull, system, x).Data))
	f.require(
		f.Below(f.SumSquares(power.Data), 1e6),
		f.Less(squares, f.Mul(f.Const(1e5), size)),
		f.Or(f.negligible(f.MulSub(pull, system, x).Data, pull.Data, 1e-12), f.Less(drift, f.Mul(f.Const(1e-20), f.Mul(size, size)))))
}

// forward runs the steady-state filter for n periods. It returns the last state, the errors e(t) and their sum of squares.
func (f *fastFilter) forward(gain steadyGain, n int) (end lanes.Matrix, errors *lanes.Tape, squares lanes.Value) {
	np, m := f.transition.Cols, f.level.Rows
	// One product gives [p(t); e(t)]. The state comes last in it, since each period waits for that.
	onData := lanes.Stack(gain.k, gain.whiten)
	constant, onTime := f.MulSub(lanes.NewMatrix(np+m, 2), onData, f.level).SplitCols(1)
	step := lanes.Beside(onData, onTime, lanes.Stack(gain.j, lanes.Map(f.Sub, lanes.NewMatrix(m, np), gain.g)))
	final, errors := f.scanRows(n, []lanes.Matrix{f.state.mean, lanes.Column(lanes.Zero)},
		func(s []lanes.Matrix, row []lanes.Value) ([]lanes.Matrix, []lanes.Value) {
			p, e := f.MulAdd(constant, step, lanes.Stack(lanes.Column(row[:m+1]...), s[0])).SplitRows(np)
			return []lanes.Matrix{p, f.MulAdd(s[1], e.T(), e)}, e.Data
		})
	return final[0], errors, final[1].Data[0]
}

// information returns S = Σ j'^t g'g j^t over t < n, and jⁿ, by the binary digits of n.
func (f *fastFilter) information(gain steadyGain, n int) (sum, power lanes.Matrix) {
	state := []lanes.Matrix{f.gram(gain.g.T()), gain.j}
	for digits := bits.Len(uint(n)) - 1; digits > 0; {
		rest := max(bits.Len(uint(n)&(1<<digits-1))-1, 0) // the digits after the next one that is set
		state = f.Repeat(digits-rest, state, func(s []lanes.Matrix) []lanes.Matrix {
			return []lanes.Matrix{f.sandwich(s[1].T(), s[0], s[0]), f.Product(s[1], s[1])}
		})
		if digits = rest; n>>digits&1 == 1 {
			last := f.Product(gain.g, state[1]).T()
			state = []lanes.Matrix{f.outer(state[0], last, last), f.Product(state[1], gain.j)}
		}
	}
	return state[0], state[1]
}
