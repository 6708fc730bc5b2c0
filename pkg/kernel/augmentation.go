package kernel

import (
	"errors"
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// NewAugmentation returns Tanner and Wong's data augmentation. A chain keeps m
// imputations of the latent data. Each iteration makes m new ones: it picks an
// old one at random, draws the parameters given it, and imputes given those.
//
// Where the parameters are drawn in several blocks they depend on their last
// values too, so the chain's State keeps each imputation with its parameters, and one
// iteration of sweep, a kernel from NewGibbs, makes the next. The chain's point is the
// first of the m. With m = 1 this is sweep itself.
func NewAugmentation(sweep Kernel, m int) (Kernel, error) {
	switch {
	case m < 1:
		return nil, errors.New("kernel: data augmentation needs at least one imputation")
	case m == 1:
		return sweep, nil
	}
	a := &augmentation{sweep: sweep}
	for range m {
		a.copies = append(a.copies, new(Chain))
	}
	return a, nil
}

type augmentation struct {
	sweep  Kernel
	copies []*Chain
}

func (a *augmentation) Step(chains []*Chain) error {
	for _, c := range chains {
		if err := a.step(c); err != nil {
			if failure, ok := errors.AsType[*ChainError](err); ok {
				err = failure.Err
			}
			return &ChainError{Chain: c, Err: err}
		}
	}
	return nil
}

// step reads State as m records of one length: log prior, log likelihood, point, latent data.
func (a *augmentation) step(c *Chain) error {
	m, d := len(a.copies), len(c.Point)
	if len(c.State) == 0 {
		c.State = slices.Repeat(append([]float64{c.Density.LogPrior, c.Density.LogLikelihood}, c.Point...), m)
	}
	length := len(c.State) / m
	for j, next := range a.copies {
		record := c.State[c.Rand.IntN(m)*length:][:length]
		*next = Chain{
			Density: target.Density{LogPrior: record[0], LogLikelihood: record[1]},
			Point:   append(next.Point[:0], record[2:2+d]...),
			State:   append(next.State[:0], record[2+d:]...),
			Rand:    c.Rand.Split(uint64(j)),
		}
	}
	if err := a.sweep.Step(a.copies); err != nil {
		return err
	}
	c.State = c.State[:0]
	for _, next := range a.copies {
		if len(next.State) != len(a.copies[0].State) {
			return errors.New("the model's imputations differ in length")
		}
		c.State = append(append(append(c.State, next.Density.LogPrior, next.Density.LogLikelihood), next.Point...), next.State...)
		c.Counts.Updates += next.Counts.Updates
		c.Counts.Accepted += next.Counts.Accepted
		c.Counts.Evaluations += next.Counts.Evaluations
		for status, n := range next.Counts.Rejections {
			c.Counts.Rejections[status] += n
		}
	}
	copy(c.Point, a.copies[0].Point)
	c.Density = a.copies[0].Density
	return nil
}
