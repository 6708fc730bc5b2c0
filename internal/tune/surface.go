package tune

import (
	"math"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/stencil"
	"github.com/ergodic-mcmc/ergodic/pkg/kernel"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// farBound is the size beyond which the end of a wide interval stands for "no bound".
// Measuring a parameter from there would lose its digits, and the target still enforces it.
const farBound = 1e6

// newAxes returns the unconstrained coordinates that the priors' supports imply.
func newAxes(parameters []target.Parameter) kernel.Axes {
	axes := make(kernel.Axes, len(parameters))
	for i, p := range parameters {
		lower, upper := p.Prior.Support()
		if upper-lower > farBound && lower <= -farBound/2 {
			lower = math.Inf(-1)
		}
		if upper-lower > farBound && upper >= farBound/2 {
			upper = math.Inf(1)
		}
		axes[i] = kernel.Axis{Lower: lower, Upper: upper}
	}
	return axes
}

// bounded reports whether the axis is logarithmic, so that a step of one is a large step.
func bounded(a kernel.Axis) bool { return !math.IsInf(a.Lower, 0) || !math.IsInf(a.Upper, 0) }

func unconstrain(axes kernel.Axes, theta []float64) []float64 {
	u := make([]float64, len(theta))
	axes.Unconstrain(u, theta)
	return u
}

func constrain(axes kernel.Axes, u []float64) []float64 {
	theta := make([]float64, len(u))
	axes.Constrain(theta, u)
	return theta
}

// surface is the log posterior as a function of unconstrained coordinates. With the
// Jacobian it is their own log density, which peaks inside the bounds even where the
// mode lies on one. Without it, its maximum is the mode.
type surface struct {
	*stencil.Queue
	tuner *Tuner
	axes  kernel.Axes
}

func (t *Tuner) newSurface(b *bench, axes kernel.Axes, jacobian bool) surface {
	var thetas, logJacobians []float64
	logPosterior, d := t.logPosterior(b), len(axes)
	return surface{tuner: t, axes: axes, Queue: stencil.NewQueue(func(points, values []float64) error {
		thetas, logJacobians = slices.Grow(thetas[:0], len(points))[:len(points)], logJacobians[:0]
		for i := range values {
			logJacobians = append(logJacobians, axes.Constrain(thetas[i*d:(i+1)*d], points[i*d:(i+1)*d]))
		}
		err := logPosterior(thetas, values)
		for i, j := range logJacobians {
			if jacobian || math.IsInf(j, -1) {
				values[i] += j
			}
		}
		return err
	})}
}

// logPosterior returns the log posterior in the parameters' own coordinates, counting its evaluations.
func (t *Tuner) logPosterior(b *bench) stencil.Function {
	f := stencil.LogPosterior(b.NewEvaluator())
	return func(points, values []float64) error {
		if err := t.ctx.Err(); err != nil {
			return err
		}
		t.charge(Cost{Evaluations: len(values)})
		return f(points, values)
	}
}

// addAlong queues u + length × direction.
func (s surface) addAlong(u []float64, length float64, direction []float64) {
	p := s.Add(u)
	for i, v := range direction {
		p[i] += float64(length * v)
	}
}

func clamp(x, lower, upper float64) float64 { return min(max(x, lower), upper) }
