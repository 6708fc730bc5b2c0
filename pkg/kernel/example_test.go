package kernel_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/kernel"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// standardNormal is a target of one parameter, and its own evaluator.
type standardNormal struct{}

func (standardNormal) Parameters() []target.Parameter   { return []target.Parameter{{Name: "x"}} }
func (n standardNormal) NewEvaluator() target.Evaluator { return n }

func (standardNormal) Evaluate(points []float64, out []target.Density) error {
	for i, x := range points {
		out[i] = target.Density{LogLikelihood: -x * x / 2}
	}
	return nil
}

// uniformWalk is a whole kernel: it proposes a uniform step in every parameter.
type uniformWalk struct {
	evaluator target.Evaluator
	width     float64
}

func (k uniformWalk) Step(chains []*kernel.Chain) error {
	var density [1]target.Density
	for _, c := range chains {
		proposal := slices.Clone(c.Point)
		for i := range proposal {
			proposal[i] += k.width * (c.Rand.Float64() - 0.5)
		}
		if err := k.evaluator.Evaluate(proposal, density[:]); err != nil {
			return &kernel.ChainError{Chain: c, Err: err}
		}
		c.Consider(proposal, density[0], 0) // symmetric, so the log ratio is 0
	}
	return nil
}

func Example() {
	k := uniformWalk{evaluator: standardNormal{}.NewEvaluator(), width: 6}
	chain := &kernel.Chain{Point: []float64{0}, Stream: random.New(1)} // the log density at 0 is 0
	const n = 100_000
	sum := 0.0
	err := kernel.Advance(k, []*kernel.Chain{chain}, n, func(int) { sum += chain.Point[0] * chain.Point[0] })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("variance %.1f\n", sum/n)
	// Output: variance 1.0
}

// On a standard normal, a random walk of scale c accepts (2/π) arctan(2/c) of its proposals: a half at c = 2.
func ExampleNewRandomWalk() {
	k, err := kernel.NewRandomWalk(standardNormal{}, kernel.Proposal{Scale: 2})
	if err != nil {
		log.Fatal(err)
	}
	chain := &kernel.Chain{Point: []float64{0}, Stream: random.New(1)}
	if err := kernel.Advance(k, []*kernel.Chain{chain}, 200_000, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("acceptance rate %.2f\n", float64(chain.Counts.Accepted)/float64(chain.Counts.Updates))
	// Output: acceptance rate 0.50
}
