package dsge

import (
	"math/bits"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/lanes"
)

// cheapestStride returns how many of n periods the steady-state filter should
// take in each step, by a count of multiply-adds. The Kalman filter takes those left over.
func cheapestStride(n, states, observables int) int {
	cost := func(stride int) int {
		const overhead = 100 // of a pass through a loop
		width, size := stride*observables, states+observables
		step := 2*states*states + 3*states*width + width*(width+observables)/2 + overhead
		return n/stride*step + 2*states*states*width + n%stride*(size*size*size+6*overhead)
	}
	return slices.MinFunc([]int{1, 2, 4, 8}, func(a, b int) int { return cost(a) - cost(b) })
}

// lengthen returns the gain for steps of stride periods, a power of two, whose observables are stacked.
func (f *fastFilter) lengthen(gain steadyGain, stride int) steadyGain {
	for periods := 1; periods < stride; periods *= 2 {
		m := gain.g.Rows
		mean, trend := gain.level.SplitCols(1)
		gain = steadyGain{
			j: f.Product(gain.j, gain.j),
			k: lanes.Beside(f.Product(gain.j, gain.k), gain.k),
			g: lanes.Stack(gain.g, f.Product(gain.g, gain.j)),
			whiten: lanes.Stack(
				lanes.Beside(gain.whiten, lanes.NewMatrix(m, m)),
				lanes.Beside(f.MulSub(lanes.NewMatrix(m, m), gain.g, gain.k), gain.whiten)),
			level:          lanes.Stack(gain.level, lanes.Beside(f.MulAdd(mean, trend, lanes.Column(f.Const(float64(periods)))), trend)),
			settled:        gain.settled,
			logDeterminant: f.Add(gain.logDeterminant, gain.logDeterminant),
		}
	}
	return gain
}

// steadyRun takes the next n steps with the steady-state gain, and then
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
	size := f.Add(f.Abs(left), f.Const(float64(n*gain.g.Rows)))
	drift := f.Mul(f.SumSquares(s.Data), f.SumSquares(f.MulSub(pull, system, x).Data))
	f.require(
		f.Below(f.SumSquares(power.Data), 1e6),
		f.Less(squares, f.Mul(f.Const(1e5), size)),
		f.Or(f.negligible(f.MulSub(pull, system, x).Data, pull.Data, 1e-12), f.Less(drift, f.Mul(f.Const(1e-20), f.Mul(size, size)))))
}

// forward runs the steady-state filter for n steps. It returns the last state, the errors e(t) and their sum of squares.
func (f *fastFilter) forward(gain steadyGain, n int) (end lanes.Matrix, errors *lanes.Tape, squares lanes.Value) {
	np, m := f.transition.Cols, gain.level.Rows
	rows, stride := make([][]float64, n), m/f.level.Rows
	for step := range rows {
		rows[step] = append(slices.Concat(f.model.spec.Data[f.periods:][:stride]...), f.time(f.periods))
		f.periods += stride
	}
	// One product gives [p(t); e(t)]. The state comes last in it, since each step waits for that.
	onData := lanes.Stack(gain.k, gain.whiten)
	constant, onTime := f.MulSub(lanes.NewMatrix(np+m, 2), onData, gain.level).SplitCols(1)
	step := lanes.Beside(onData, onTime, lanes.Stack(gain.j, lanes.Map(f.Sub, lanes.NewMatrix(m, np), gain.g)))
	final, errors := f.scanRows(rows, []lanes.Matrix{f.state.mean, lanes.Column(lanes.Zero)},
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
