package target

import "slices"

// GradientEvaluator is an Evaluator that also has exact gradients. Kernels that
// need gradients use finite differences with any other.
type GradientEvaluator interface {
	Evaluator
	// Gradient does what Evaluate does, with the same bits in out, and sets
	// gradients, laid out like points, to the gradients of the log posterior.
	// Those of rejected points are undefined.
	Gradient(points []float64, out []Density, gradients []float64) error
}

// GradientLikelihood is a Likelihood that also has exact gradients.
// With one, the evaluators of [New] are GradientEvaluators.
type GradientLikelihood interface {
	Likelihood
	// Gradient is to LogLikelihood as a GradientEvaluator's is to Evaluate.
	Gradient(points []float64, out []Density, gradients []float64) error
}

func (constantLikelihood) Gradient(_ []float64, _ []Density, gradients []float64) error {
	clear(gradients)
	return nil
}

type gradientEvaluator struct {
	*evaluator
	differentiable GradientLikelihood
	slopes         []float64
}

func (e *gradientEvaluator) Gradient(points []float64, out []Density, gradients []float64) error {
	packed := e.screen(points, out)
	if len(e.allowed) == 0 {
		return nil
	}
	e.slopes = slices.Grow(e.slopes[:0], len(packed))[:len(packed)]
	if err := e.settle(points, out, e.differentiable.Gradient(packed, e.results, e.slopes)); err != nil {
		return err
	}
	d := len(e.priors)
	for k, i := range e.allowed {
		for j, p := range e.priors {
			gradients[i*d+j] = e.slopes[k*d+j] + p.Score(points[i*d+j])
		}
	}
	return nil
}
