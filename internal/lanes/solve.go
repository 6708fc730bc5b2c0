package lanes

// Order is a choice of pivots: step k of an elimination divides by entry (Rows[k], Cols[k]).
type Order struct{ Rows, Cols []int }

// Natural returns the order that goes down the diagonal of a matrix of size n.
func Natural(n int) Order {
	index := make([]int, n)
	for i := range index {
		index[i] = i
	}
	return Order{index, index}
}

// Solve returns x with a·x = rhs, and the pivots, whose product is ±det a. All
// lanes use the same order, good for them or not, so the caller must check the result.
func (b *Builder) Solve(a, rhs Matrix, order Order) (x Matrix, pivots []Value) {
	n, width := a.Rows, a.Rows+rhs.Cols
	conform(a.Cols == n)
	// Doolittle's LU factors replace w a row and a column at a time, so that
	// each entry is one dot product. The right-hand side is further columns of U.
	w := Beside(a.T().Pick(order.Cols).T(), rhs).Pick(order.Rows)
	inverse := make([]Value, n)
	for k := range n {
		row := b.MulSub(w.Block(k, k+1, k, width), w.Block(k, k+1, 0, k), w.Block(0, k, k, width))
		copy(w.Row(k)[k:], row.Data)
		pivots = append(pivots, row.Data[0])
		inverse[k] = b.Div(One, row.Data[0])
		column := b.MulSub(w.Block(k+1, n, k, k+1), w.Block(k+1, n, 0, k), w.Block(0, k, k, k+1))
		for i, v := range b.Scale(inverse[k], column).Data {
			w.Set(k+1+i, k, v)
		}
	}
	x = NewMatrix(n, rhs.Cols)
	for k := n - 1; k >= 0; k-- {
		weights := Beside(Column(inverse[k]), b.MulSub(NewMatrix(1, n-k-1), Column(inverse[k]), w.Block(k, k+1, k+1, n)))
		row := b.Product(weights, w.Block(k, n, n, width))
		copy(w.Row(k)[n:], row.Data)
		copy(x.Row(order.Cols[k]), row.Data)
	}
	return x, pivots
}

// Cholesky returns the lower triangular l with l·l' = a. It holds NaN where a is not positive definite.
func (b *Builder) Cholesky(a Matrix) Matrix {
	n := a.Rows
	l := NewMatrix(n, n)
	for k := range n {
		column := b.MulSub(a.Block(k, n, k, k+1), l.Block(k, n, 0, k), l.Block(k, k+1, 0, k).T())
		root := b.Sqrt(column.Data[0])
		l.Set(k, k, root)
		for i := k + 1; i < n; i++ {
			l.Set(i, k, b.Mul(column.Data[i-k], b.Div(One, root)))
		}
	}
	return l
}
