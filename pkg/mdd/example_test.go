package mdd_test

import (
	"fmt"
	"log"

	"github.com/ergodic-mcmc/ergodic/pkg/mdd"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
)

// The kernel exp(-(x² + y²)/2) integrates to 2π, whose log is 1.84.
func ExampleGeweke() {
	stream := random.New(1)
	chain := mdd.Chain{Columns: make([][]float64, 2)}
	for range 100_000 {
		x, y := stream.Normal(), stream.Normal()
		chain.Columns[0] = append(chain.Columns[0], x)
		chain.Columns[1] = append(chain.Columns[1], y)
		chain.LogKernel = append(chain.LogKernel, -(x*x+y*y)/2)
	}
	estimates, err := mdd.Geweke(chain, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f ± %.3f\n", estimates[0].LogMDD, estimates[0].SE)
	// Output: 1.84 ± 0.001
}
