// Banana is ergodic with one more model and one more kernel.
package main

import (
	"github.com/ergodic-mcmc/ergodic/pkg/cli"
	"github.com/ergodic-mcmc/ergodic/pkg/kernel"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// banana is a curved ridge: given x, y is normal about x² with standard deviation ½.
func banana(theta []float64) float64 {
	gap := theta[1] - float64(theta[0]*theta[0])
	return -2 * gap * gap
}

// box proposes a uniform step in one coordinate, chosen at random.
func box(t target.Target, s *cli.Sampler) (kernel.Kernel, error) {
	width := s.Option("width", 1)
	return kernel.NewMetropolisHastings(t, func(to, _ []float64, rng *random.Stream) float64 {
		to[rng.IntN(len(to))] += float64(width * (rng.Float64() - 0.5))
		return 0 // the proposal is symmetric
	}), nil
}

func main() {
	cli.Main(cli.WithLogLikelihood("banana", banana), cli.WithKernel("box", box))
}
