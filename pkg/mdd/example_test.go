package mdd_test

import (
	"fmt"
	"log"
	"math"

	"github.com/ergodic-mcmc/ergodic/pkg/mdd"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// halfNormal is the kernel exp(-x²/2) for x > 0. It integrates to √(π/2), whose log is 0.23.
type halfNormal struct{}

func (halfNormal) Evaluate(points []float64, out []target.Density) error {
	for i, x := range points {
		out[i] = target.Density{LogLikelihood: -x * x / 2}
		if x <= 0 {
			out[i] = target.Density{LogPrior: math.Inf(-1), Status: target.OutOfBounds}
		}
	}
	return nil
}

// chain stands for a sampler's draws.
func (halfNormal) chain(n int, s *random.Stream) mdd.Chain {
	c := mdd.Chain{Columns: make([][]float64, 1)}
	for range n {
		x := math.Abs(s.Normal())
		c.Columns[0], c.LogKernel = append(c.Columns[0], x), append(c.LogKernel, -x*x/2)
	}
	return c
}

// exponential is a proposal with the support of halfNormal, and a heavier tail.
type exponential struct{}

func (exponential) Rand(point []float64, s *random.Stream) { point[0] = s.Exponential() }

func (exponential) LogDensity(point []float64) float64 { return -point[0] }

// One sample of a proposal serves importance sampling, and bridge sampling with a chain.
func ExampleBridge() {
	stream := random.New(1)
	chain := halfNormal{}.chain(100_000, &stream)
	sample, err := mdd.NewSample(exponential{}, 1, halfNormal{}, 100_000, &stream)
	if err != nil {
		log.Fatal(err)
	}
	importance, err := mdd.Importance(sample)
	if err != nil {
		log.Fatal(err)
	}
	bridge, err := mdd.Bridge(chain, sample)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("importance %.2f, bridge %.2f ± %.3f\n", importance.LogMDD, bridge.LogMDD, bridge.SE)
	// Output: importance 0.23, bridge 0.23 ± 0.001
}

// The wider ellipsoid reaches below zero, so its estimate is too high.
func ExampleGeweke() {
	stream := random.New(1)
	chain := halfNormal{}.chain(100_000, &stream)
	taus := []float64{0.5, 0.9}
	estimates, err := mdd.Geweke(chain, taus...)
	if err != nil {
		log.Fatal(err)
	}
	shares, err := mdd.GewekeSupport(chain, halfNormal{}, 100_000, &stream, taus...)
	if err != nil {
		log.Fatal(err)
	}
	for i, e := range estimates {
		fmt.Printf("τ = %g: %.1f, too high by %.2f\n", taus[i], e.LogMDD, math.Log(1/shares[i]))
	}
	// Output:
	// τ = 0.5: 0.2, too high by 0.00
	// τ = 0.9: 0.3, too high by 0.05
}

func ExampleSWZ() {
	stream := random.New(1)
	chain := halfNormal{}.chain(400_000, &stream)
	mode := mdd.Mode{Point: []float64{0}, LogKernel: 0}
	estimates, err := mdd.SWZ(chain, mode, halfNormal{}, 400_000, &stream, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", estimates[0].LogMDD)
	// Output: 0.2
}

// The kernel exp(-(x² + y²)/2) is normal, so the approximation is exact: ln 2π.
func ExampleLaplace() {
	estimate, err := mdd.Laplace(mdd.Mode{Point: []float64{0, 0}, LogKernel: 0}, [][]float64{{-1, 0}, {0, -1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", estimate.LogMDD)
	// Output: 1.8379
}
