package diag_test

import (
	"fmt"
	"math"

	"github.com/ergodic-mcmc/ergodic/pkg/diag"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
)

// An AR(1) chain with ρ = 0.5 has the inefficiency factor (1+ρ)/(1-ρ) = 3.
func ExampleSummarize() {
	const rho = 0.5
	chains := make([][]float64, 8)
	for c := range chains {
		stream := random.New(1).Split(uint64(c))
		x := stream.Normal()
		for range 20_000 {
			x = rho*x + math.Sqrt(1-rho*rho)*stream.Normal()
			chains[c] = append(chains[c], x)
		}
	}
	s := diag.Summarize(chains, diag.Options{Intervals: []float64{0.95}})
	fmt.Printf("R-hat %.2f, inefficiency %.0f, 95%% interval %.1f\n", s.RHat, s.IneffHAC, s.Intervals[0].EqualTailed)
	// Output: R-hat 1.00, inefficiency 3, 95% interval [-2.0 2.0]
}

// Draws that come in equal pairs are worth half their number, so Ω is about twice their variance.
func ExampleHAC() {
	stream := random.New(1)
	var x []float64
	for range 50_000 {
		v := stream.Normal()
		x = append(x, v, v)
	}
	fmt.Printf("variance %.1f, long-run variance %.0f\n", diag.HAC(x, 0), diag.HAC(x, 100))
	// Output: variance 1.0, long-run variance 2
}

func ExampleAutocorrelations() {
	fmt.Printf("%.2f\n", diag.Autocorrelations([]float64{1, -1, 1, -1}, 2))
	// Output: [1.00 -0.75 0.50]
}

func ExampleRecursiveMeans() {
	fmt.Println(diag.RecursiveMeans([]float64{4, 2, 0, 6}))
	// Output: [4 3 2 3]
}
