package cli_test

import (
	"math"

	"github.com/ergodic-mcmc/ergodic/pkg/cli"
	"github.com/ergodic-mcmc/ergodic/pkg/prior"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// A program with one more kind of model: counts, from the column n of the data, that share a Poisson rate.
func ExampleWithModel() {
	cli.Main(cli.WithModel("counts", func(in cli.Input) (cli.Model, error) {
		counts, err := in.Column("n")
		if err != nil {
			return cli.Model{}, err
		}
		rate, err := prior.Parse("gamma(mean=2, sd=2)")
		return cli.Model{
			Parameters: []target.Parameter{{Name: "rate", Prior: rate}},
			LogLikelihood: func(theta []float64) (sum float64) {
				for _, n := range counts {
					logFactorial, _ := math.Lgamma(n + 1)
					sum += n*math.Log(theta[0]) - theta[0] - logFactorial
				}
				return sum
			},
		}, err
	}))
}
