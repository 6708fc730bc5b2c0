package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// NewGibbs returns the Gibbs sampler of a target.Conditional. Each iteration
//
//  1. moves the parameters that have no conditional by the kernel rest, which sees the
//     posterior with the latent data integrated out, and may be nil if there are none;
//  2. imputes the latent data, if the target has any, into the chain's State;
//  3. draws each block from its full conditional.
//
// A block counts as an update, which is accepted if it changed. Rest must keep no State.
func NewGibbs(t target.Target, rest Kernel) (Kernel, error) {
	g := &gibbs{rest: rest, evaluator: t.NewEvaluator()}
	if c, ok := t.(target.Conditional); ok {
		g.conditionals = c.NewConditionals()
		g.blocks = g.conditionals.Blocks()
		g.imputer, _ = g.conditionals.(target.Imputer)
		g.joint, _ = g.conditionals.(target.Joint)
	}
	others, err := Unconditioned(t)
	switch {
	case err != nil:
		return nil, err
	case len(others) > 0 && (rest == nil || g.joint != nil):
		return nil, fmt.Errorf("kernel: %s has no full conditional, so it would never move", t.Parameters()[others[0]].Name)
	}
	return g, nil
}

// Unconditioned returns the indexes of the parameters that have no full conditional.
func Unconditioned(t target.Target) ([]int, error) {
	covered := make([]bool, len(t.Parameters()))
	if c, ok := t.(target.Conditional); ok {
		for _, i := range slices.Concat(c.NewConditionals().Blocks()...) {
			if i < 0 || i >= len(covered) {
				return nil, fmt.Errorf("kernel: a block holds the index %d, but the parameters run from 0 to %d", i, len(covered)-1)
			}
			covered[i] = true
		}
	}
	var others []int
	for i := range covered {
		if !covered[i] {
			others = append(others, i)
		}
	}
	return others, nil
}

type gibbs struct {
	rest         Kernel
	conditionals target.Conditionals
	blocks       [][]int
	imputer      target.Imputer
	joint        target.Joint
	evaluator    target.Evaluator

	before []float64
	batch  densityBatch
}

func (g *gibbs) Step(chains []*Chain) error {
	if g.rest != nil {
		if err := g.rest.Step(chains); err != nil {
			return err
		}
	}
	if len(g.blocks) == 0 {
		return nil
	}
	for _, c := range chains {
		if err := g.sweep(c); err != nil {
			return &ChainError{Chain: c, Err: err}
		}
	}
	if g.joint == nil {
		return g.batch.refresh(g.evaluator, chains)
	}
	for _, c := range chains {
		if err := c.settle(g.joint.Density(c.Point, c.State)); err != nil {
			return err
		}
	}
	return nil
}

func (g *gibbs) sweep(c *Chain) (err error) {
	if g.imputer != nil {
		if c.State, err = g.imputer.Impute(c.Point, c.State, &c.Rand); err != nil {
			return err
		}
	}
	for block := range g.blocks {
		g.before = append(g.before[:0], c.Point...)
		if err := g.conditionals.Draw(block, c.Point, c.State, &c.Rand); err != nil {
			return err
		}
		if c.Counts.Updates++; !slices.Equal(g.before, c.Point) {
			c.Counts.Accepted++
		}
	}
	return nil
}

// settle gives a chain the density of a point that was drawn, not proposed, and so cannot be rejected.
func (c *Chain) settle(density target.Density) error {
	c.Density = density
	c.Counts.Evaluations++
	if log := density.LogPosterior(); !(math.Abs(log) <= math.MaxFloat64) {
		return &ChainError{Chain: c, Err: fmt.Errorf("the model drew the point %v, where its own log posterior is %v (%v); the posterior may be improper", c.Point, log, density.Status)}
	}
	return nil
}

// densityBatch is the memory in which one point of each chain is evaluated.
type densityBatch struct {
	points    []float64
	densities []target.Density
}

// evaluate fills densities from points, and names the chain if its point fails.
func (b *densityBatch) evaluate(e target.Evaluator, chains []*Chain) error {
	b.densities = slices.Grow(b.densities[:0], len(chains))[:len(chains)]
	err := e.Evaluate(b.points, b.densities)
	if at, ok := errors.AsType[*target.PointError](err); ok && at.Index >= 0 && at.Index < len(chains) {
		return &ChainError{Chain: chains[at.Index], Err: err}
	}
	return err
}

// refresh settles each chain at the point where it stands.
func (b *densityBatch) refresh(e target.Evaluator, chains []*Chain) error {
	b.points = b.points[:0]
	for _, c := range chains {
		b.points = append(b.points, c.Point...)
	}
	err := b.evaluate(e, chains)
	for i := 0; err == nil && i < len(chains); i++ {
		err = chains[i].settle(b.densities[i])
	}
	return err
}
