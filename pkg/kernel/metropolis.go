package kernel

import (
	"slices"

	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// A proposer is a Metropolis–Hastings proposal whose random numbers can be drawn
// before the chain's point is known, and which needs one evaluation an update.
type proposer interface {
	// enter prepares w.memo for the chain's point.
	enter(w *walker)
	// draw takes all the random numbers of one iteration, into the updates from w.drawn on.
	draw(w *walker, rng *random.Stream)
	// propose sets u.point from the chain's point, and reports whether it is within the bounds.
	propose(w *walker, u *update) bool
	// complete finishes the memos of a batch of proposals.
	complete(batch []*update)
	// logRatio returns ln q(θ|ϑ) − ln q(ϑ|θ).
	logRatio(w *walker, u *update) float64
	// accept brings w.memo up to date after the chain has moved to u.point.
	accept(w *walker, u *update)
}

// update is one proposal, perhaps of an iteration that the chain has not reached.
type update struct {
	uniform float64 // decides acceptance
	noise   []float64
	move    int           // which of the proposer's moves
	rest    random.Stream // for draws that depend on the chain's point
	free    bool          // the proposal does not depend on the chain's point

	epoch   int // the walker's epoch when point was set; 0 before
	point   []float64
	memo    []float64
	density target.Density
}

// walker is a chain with a window of its coming updates, which are numbered from 0.
type walker struct {
	chain *Chain
	index int       // of the chain, for visit
	memo  []float64 // what the proposer keeps about the chain's point
	ring  []update  // its length is a power of two

	next, drawn, end int // the first update not decided, not drawn, and not wanted
	nextFree, ahead  int // where the searches for work to do ahead go on
	first            int // the first iteration not drawn
	epoch            int // counts acceptances, from 1
	left             int // updates left in the current iteration
	moved            bool
}

func (w *walker) at(n int) *update { return &w.ring[n&(len(w.ring)-1)] }

// current reports whether u holds the proposal that it makes from the chain's present point.
func (w *walker) current(u *update) bool { return u.epoch == w.epoch || u.free && u.epoch != 0 }

// metropolis is the Kernel of a proposer.
type metropolis struct {
	proposer  proposer
	dimension int
	updates   int  // in each iteration
	memoSize  int  // of a walker and of an update
	hasFree   bool // some proposals do not depend on the chain's point

	evaluator target.Evaluator
	lanes     int
	walkers   []*walker
	active    []*walker

	// The batch that is waiting to be evaluated.
	points    []float64
	pending   []*update
	owners    []*walker
	densities []target.Density
}

// newMetropolis completes m with an evaluator of t.
func newMetropolis(t target.Target, m metropolis) *metropolis {
	m.dimension = len(t.Parameters())
	m.evaluator = t.NewEvaluator()
	m.lanes = target.Lanes
	if e, ok := m.evaluator.(interface{ Lanes() int }); ok {
		m.lanes = max(1, e.Lanes())
	}
	return &m
}

// enter gives each chain a walker with an empty window.
func (m *metropolis) enter(chains []*Chain) []*walker {
	for len(m.walkers) < len(chains) {
		m.walkers = append(m.walkers, m.newWalker())
	}
	for i, c := range chains {
		w := m.walkers[i]
		*w = walker{chain: c, index: i, memo: w.memo, ring: w.ring, epoch: 1, left: m.updates}
		m.proposer.enter(w)
	}
	return m.walkers[:len(chains)]
}

func (m *metropolis) newWalker() *walker {
	size := 16
	for size < m.updates+15 {
		size *= 2
	}
	w := &walker{memo: make([]float64, m.memoSize), ring: make([]update, size)}
	d, stride := m.dimension, 2*m.dimension+m.memoSize
	space := make([]float64, size*stride)
	for i := range w.ring {
		s := space[i*stride : (i+1)*stride]
		w.ring[i] = update{noise: s[:d], point: s[d : 2*d], memo: s[2*d:]}
	}
	return w
}

// Step makes one iteration without looking ahead. Advance gives the same draws faster.
func (m *metropolis) Step(chains []*Chain) error {
	walkers := m.enter(chains)
	for _, w := range walkers {
		m.proposer.draw(w, &w.chain.Rand)
	}
	for n := range m.updates {
		for _, w := range walkers {
			m.request(w, w.at(n))
		}
		if err := m.evaluate(len(m.pending)); err != nil {
			return err
		}
		for _, w := range walkers {
			m.decide(w, w.at(n))
		}
	}
	return nil
}

// request makes u's proposal, and adds it to the batch unless the bounds already reject it.
func (m *metropolis) request(w *walker, u *update) (queued bool) {
	u.epoch = w.epoch
	if !m.proposer.propose(w, u) {
		u.density = outside
		return false
	}
	m.points = append(m.points, u.point...)
	m.pending = append(m.pending, u)
	m.owners = append(m.owners, w)
	return true
}

// evaluate empties the batch. Its first `needed` points are certain to be used.
func (m *metropolis) evaluate(needed int) error {
	pending, owners, points := m.pending, m.owners, m.points
	m.pending, m.owners, m.points = pending[:0], owners[:0], points[:0]
	if len(pending) == 0 {
		return nil
	}
	m.proposer.complete(pending)
	m.densities = slices.Grow(m.densities[:0], len(pending))[:len(pending)]
	if m.evaluator.Evaluate(points, m.densities) == nil {
		for i, u := range pending {
			u.density = m.densities[i]
		}
		return nil
	}
	// Find the point at fault. One that no chain may ever reach must not fail the run.
	for _, u := range pending[needed:] {
		u.epoch = 0
	}
	for i, u := range pending[:needed] {
		if err := m.evaluator.Evaluate(u.point, m.densities[:1]); err != nil {
			return &ChainError{Chain: owners[i].chain, Err: err}
		}
		u.density = m.densities[0]
	}
	return nil
}

func (m *metropolis) decide(w *walker, u *update) {
	logRatio := 0.0
	if u.density.Status == target.OK {
		logRatio = m.proposer.logRatio(w, u)
	}
	moved := w.moved || !slices.Equal(u.point, w.chain.Point)
	if w.chain.decide(u.point, u.density, logRatio, u.uniform) {
		m.proposer.accept(w, u)
		w.epoch++
		w.ahead, w.moved = 0, moved
	}
}
