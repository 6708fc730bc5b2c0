package kernel

import (
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// NewMetropolisHastings returns the kernel of any proposal. Propose sets to to a
// draw ϑ from q(· | θ), where θ is from, and returns ln q(θ|ϑ) − ln q(ϑ|θ), which is 0
// for a symmetric proposal. It must depend on its arguments alone.
func NewMetropolisHastings(t target.Target, propose func(to, from []float64, s *random.Stream) (logRatio float64)) Kernel {
	return &plain{propose: propose, evaluator: t.NewEvaluator(), dimension: len(t.Parameters())}
}

type plain struct {
	propose   func(to, from []float64, s *random.Stream) float64
	evaluator target.Evaluator
	dimension int
	batch     densityBatch
	logRatios []float64
}

func (p *plain) Step(chains []*Chain) error {
	d := p.dimension
	points := slices.Grow(p.batch.points[:0], d*len(chains))[:d*len(chains)]
	p.batch.points, p.logRatios = points, p.logRatios[:0]
	for i, c := range chains {
		to := points[i*d : (i+1)*d]
		copy(to, c.Point)
		p.logRatios = append(p.logRatios, p.propose(to, c.Point, &c.Rand))
	}
	if err := p.batch.evaluate(p.evaluator, chains); err != nil {
		return err
	}
	for i, c := range chains {
		c.Consider(points[i*d:(i+1)*d], p.batch.densities[i], p.logRatios[i])
	}
	return nil
}
