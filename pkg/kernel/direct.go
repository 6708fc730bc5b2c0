package kernel

import (
	"errors"

	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// NewDirect returns the kernel that forgets a chain's point and draws the next
// from the posterior itself: the baseline, with inefficiency 1. The target must be a target.Direct.
func NewDirect(t target.Target) (Kernel, error) {
	source, ok := t.(target.Direct)
	if !ok {
		return nil, errors.New("the model has no direct draws")
	}
	draw, err := source.NewDirect()
	if err != nil {
		return nil, err
	}
	return &direct{draw: draw, evaluator: t.NewEvaluator()}, nil
}

type direct struct {
	draw      func(point []float64, s *random.Stream)
	evaluator target.Evaluator
	batch     densityBatch
}

func (d *direct) Step(chains []*Chain) error {
	for _, c := range chains {
		d.draw(c.Point, &c.Rand)
	}
	return d.batch.refresh(d.evaluator, chains)
}
