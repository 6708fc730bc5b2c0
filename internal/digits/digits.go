// Package digits rounds figures for people, the same on the terminal and in the report.
package digits

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic-mcmc/ergodic/internal/repro"
	"github.com/ergodic-mcmc/ergodic/internal/summary"
)

// null stands for a figure that is undefined. A warning says why.
const null = "-"

// Fixed writes x with this many decimals.
func Fixed(x summary.Number, decimals int) string {
	switch {
	case !x.Defined():
		return null
	case math.Abs(float64(x)) >= 1e12:
		return strconv.FormatFloat(float64(x), 'e', 2, 64)
	}
	return strconv.FormatFloat(float64(x), 'f', decimals, 64)
}

func magnitude(x summary.Number) int {
	return int(math.Floor(repro.Log(math.Abs(float64(x)))/math.Ln10 + 1e-12))
}

// Significant gives at least this many digits, and whole numbers in full.
func Significant(x summary.Number, digits int) string {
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
	return Fixed(x, max(0, digits-1-magnitude(x)))
}

// Scientific writes three digits of x and an exponent.
func Scientific(x summary.Number) string {
	if !x.Defined() {
		return null
	}
	return strconv.FormatFloat(float64(x), 'e', 2, 64)
}

// Whole rounds x to a whole number.
func Whole(x summary.Number) string {
	if !x.Defined() {
		return null
	}
	return summary.Thousands(int64(math.Round(float64(x))))
}

// AsPreciseAs rounds x at the place of the given significant digit of scale.
func AsPreciseAs(x, scale summary.Number, digits int) string {
	if !x.Defined() || !scale.Defined() || scale == 0 {
		return Significant(x, 6)
	}
	if place := magnitude(scale); place >= -5 && place <= 8 {
		return Fixed(x, max(0, digits-1-place))
	}
	if x == 0 {
		return "0"
	}
	return strconv.FormatFloat(float64(x), 'e', min(15, max(digits-1, digits-1+magnitude(x)-magnitude(scale))), 64)
}

// WithError writes an estimate to the second digit of its standard error.
func WithError(x, se summary.Number) string {
	if !se.Defined() {
		return Fixed(x, 3)
	}
	return AsPreciseAs(x, max(se, 1e-4), 2) + " ± " + Significant(se, 2)
}

// Percent writes a share to two digits.
func Percent(share summary.Number) string { return Significant(100*share, 2) + "%" }

// Counted writes a count and its noun, as in "1 chain" or "1,200 chains".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%s %ss", summary.Thousands(int64(n)), noun)
}

// Locator writes a parameter's values to three digits of its spread. Heavy tails
// inflate the sd, so the 90% interval has a say.
func Locator(v summary.Parameter) func(summary.Number) string {
	spread := v.SD
	if inner := v.Q95 - v.Q05; inner > 0 && inner < spread {
		spread = inner
	}
	return func(x summary.Number) string { return AsPreciseAs(x, spread, 3) }
}
