package tune

import (
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/kernel"
)

// stretched returns the axes with a sinh put on each along which the sample has tails
// like a t density with under three degrees of freedom. A multivariate t has heavy tails in
// all directions at once, so it fits several separately heavy-tailed parameters badly.
func stretched(axes kernel.Axes, s *sample) kernel.Axes {
	axes = slices.Clone(axes)
	for i, column := range s.columns(s.us) {
		slices.Sort(column)
		quantile := func(percent int) float64 { return column[len(column)*percent/100] }
		spread := quantile(75) - quantile(25)
		if axes[i].Width == 0 && spread > 0 && quantile(99)-quantile(1) > 7*spread {
			axes[i].Centre, axes[i].Width = quantile(50), spread/2
		}
	}
	return axes
}

// carried returns the component in other coordinates, by the delta method.
func (p part) carried(from, to kernel.Axes) part {
	if slices.Equal(from, to) {
		return p
	}
	location := unconstrain(to, constrain(from, p.location))
	factors := slopes(from, p.location)
	for i, slope := range slopes(to, location) {
		factors[i] /= slope
	}
	return part{weight: p.weight, location: location, scale: positive(rescale(p.scale, factors))}
}
