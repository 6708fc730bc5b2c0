package terminal

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic-mcmc/ergodic/internal/summary"
)

// null stands for a figure that is undefined. A warning says why.
const null = "-"

func fixed(x summary.Number, decimals int) string {
	switch {
	case !x.Defined():
		return null
	case math.Abs(float64(x)) >= 1e12:
		return strconv.FormatFloat(float64(x), 'e', 2, 64)
	}
	return strconv.FormatFloat(float64(x), 'f', decimals, 64)
}

func magnitude(x summary.Number) int { return int(math.Floor(math.Log10(math.Abs(float64(x))))) }

// significant gives at least this many digits, and whole numbers in full.
func significant(x summary.Number, digits int) string {
	switch {
	case !x.Defined():
		return null
	case x == 0:
		return "0"
	case magnitude(x) < -5 || magnitude(x) > 9:
		return strconv.FormatFloat(float64(x), 'e', digits-1, 64)
	case magnitude(x) >= 3:
		return summary.Thousands(int64(math.Round(float64(x))))
	}
	return fixed(x, max(0, digits-1-magnitude(x)))
}

func scientific(x summary.Number) string {
	if !x.Defined() {
		return null
	}
	return strconv.FormatFloat(float64(x), 'e', 2, 64)
}

func whole(x summary.Number) string {
	if !x.Defined() {
		return null
	}
	return summary.Thousands(int64(x))
}

// asPreciseAs rounds x at the place of the given significant digit of scale.
func asPreciseAs(x, scale summary.Number, digits int) string {
	if !x.Defined() || !scale.Defined() || scale == 0 {
		return significant(x, 6)
	}
	if place := magnitude(scale); place >= -5 && place <= 8 {
		return fixed(x, max(0, digits-1-place))
	}
	if x == 0 {
		return "0"
	}
	return strconv.FormatFloat(float64(x), 'e', min(15, max(digits-1, digits-1+magnitude(x)-magnitude(scale))), 64)
}

// withError writes an estimate to the second digit of its standard error.
func withError(x, se summary.Number) string {
	if !se.Defined() {
		return fixed(x, 3)
	}
	return asPreciseAs(x, max(se, 1e-4), 2) + " ± " + significant(se, 2)
}

func percent(share summary.Number) string { return significant(100*share, 2) + "%" }

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%s %ss", summary.Thousands(int64(n)), noun)
}
