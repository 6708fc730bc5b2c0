package dense

import (
	"cmp"
	"math"
	"slices"
)

// SymEigen returns the eigenvalues of a symmetric matrix in ascending order, and
// orthonormal eigenvectors in the matching columns of vectors. It reads the
// lower triangle only. The method is Jacobi's, which finds even the small
// eigenvalues of a badly scaled covariance matrix accurately.
func SymEigen(a Matrix) (values []float64, vectors Matrix) {
	mustFit(a.Rows == a.Cols)
	n := a.Rows
	a, rotated := a.Clone(), Identity(n)
	order := make([]int, n)
	for i := range n {
		order[i] = i
		for j := range i {
			a.Set(j, i, a.At(i, j))
		}
	}
	const mostSweeps = 100 // convergence is quadratic, and ten are usually enough
	for sweep, changed := 0, true; changed && sweep < mostSweeps; sweep++ {
		changed = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				changed = annihilate(a, rotated, p, q) || changed
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(a.At(i, i), a.At(j, j)) })
	values, vectors = make([]float64, n), New(n, n)
	for j, from := range order {
		values[j] = a.At(from, from)
		copy(vectors.Row(j), rotated.Row(from))
	}
	return values, vectors.T()
}

// annihilate zeroes a[p, q] by a plane rotation, which it also applies to the
// rows of rotated. It returns false if the element is negligible already.
func annihilate(a, rotated Matrix, p, q int) bool {
	app, aqq, apq := a.At(p, p), a.At(q, q), a.At(p, q)
	if !(math.Abs(apq) > 0x1p-54*math.Sqrt(math.Abs(app))*math.Sqrt(math.Abs(aqq))) {
		return false
	}
	cot := (aqq - app) / (2 * apq) // of twice the angle
	tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(math.FMA(cot, cot, 1)))
	cos := 1 / math.Sqrt(math.FMA(tan, tan, 1))
	sin := tan * cos
	for _, m := range []Matrix{a, rotated} {
		x, y := m.Row(p), m.Row(q)
		for k := range x {
			x[k], y[k] = float64(cos*x[k])-float64(sin*y[k]), float64(sin*x[k])+float64(cos*y[k])
		}
	}
	for k := range a.Rows {
		a.Set(k, p, a.At(p, k))
		a.Set(k, q, a.At(q, k))
	}
	a.Set(p, p, math.FMA(-tan, apq, app))
	a.Set(q, q, math.FMA(tan, apq, aqq))
	a.Set(p, q, 0)
	a.Set(q, p, 0)
	return true
}
