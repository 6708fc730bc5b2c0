package kernel

import (
	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// NewRandomWalk returns the random-walk Metropolis kernel, which proposes
// ϑ ~ N(θ, c²Σ) for each block in turn.
func NewRandomWalk(t target.Target, p Proposal) (Kernel, error) {
	d := len(t.Parameters())
	pt, err := newPartition(p, d)
	if err != nil {
		return nil, err
	}
	r := &randomWalk{partition: pt, scale: p.Scale, bounds: newBounds(t), step: make([]float64, d)}
	return newMetropolis(t, metropolis{proposer: r, updates: pt.count}), nil
}

// randomWalk keeps an update's whole step in its noise, with zeros outside the block.
type randomWalk struct {
	partition *partition
	scale     float64
	bounds    bounds
	cut       cut
	step      []float64
}

func (r *randomWalk) draw(w *walker, rng *random.Stream) {
	blocks := r.partition.draw(&r.cut, rng)
	for k := range blocks {
		b, u := &blocks[k], w.at(w.drawn+k)
		step := r.step[:len(b.indexes)]
		rng.Normals(step)
		b.factor.colour(step)
		clear(u.noise)
		for a, i := range b.indexes {
			u.noise[i] = r.scale * step[a]
		}
		u.uniform, u.epoch = rng.Float64(), 0
	}
}

func (r *randomWalk) propose(w *walker, u *update) bool {
	from, step := w.chain.Point[:len(u.point)], u.noise[:len(u.point)]
	for i := range u.point {
		u.point[i] = from[i] + step[i]
	}
	return r.bounds.contain(u.point)
}

func (*randomWalk) enter(*walker)                     {}
func (*randomWalk) complete([]*update)                {}
func (*randomWalk) logRatio(*walker, *update) float64 { return 0 }
func (*randomWalk) accept(*walker, *update)           {}
