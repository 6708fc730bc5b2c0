package kernel

// An evaluator costs as much for one point as for a full set of lanes. Since an
// iteration's random numbers depend only on its number, idle lanes can be given the
// proposals of later updates: first those that do not depend on the chain's point,
// then those that the chain will make if it rejects everything before them. Work
// that an acceptance overtakes is thrown away uncounted, so no draw changes.

// advance is Advance for a metropolis kernel.
func (m *metropolis) advance(chains []*Chain, through int, visit func(int)) error {
	m.active = m.active[:0]
	for _, w := range m.enter(chains) {
		done := w.chain.Counts.Iterations
		w.first, w.end = done+1, (through-done)*m.updates
		if w.end > 0 {
			m.active = append(m.active, w)
		}
	}
	for turn := 0; len(m.active) > 0; {
		turn = m.gather(turn, visit)
		needed := len(m.pending)
		if m.hasFree {
			m.fill(m.requestFree)
		}
		m.fill(m.requestAhead)
		if err := m.evaluate(needed); err != nil {
			return err
		}
	}
	return nil
}

// gather takes the chains in turn, each as far as the first proposal that must be
// evaluated, until the lanes are full. It returns whose turn is next.
func (m *metropolis) gather(turn int, visit func(int)) int {
	room := max(m.lanes, len(m.active)/m.lanes*m.lanes)
	for range len(m.active) {
		if len(m.pending) == room {
			break
		}
		if turn >= len(m.active) {
			turn = 0
		}
		if m.walk(m.active[turn], visit) {
			turn++
		} else {
			m.active = append(m.active[:turn], m.active[turn+1:]...)
		}
	}
	return turn
}

// walk decides updates until one joins the batch, and returns false if the chain ends first.
func (m *metropolis) walk(w *walker, visit func(int)) bool {
	for m.reach(w, w.next) {
		u := w.at(w.next)
		if !w.current(u) && m.request(w, u) {
			return true
		}
		m.decide(w, u)
		w.next++
		if w.left--; w.left == 0 {
			w.chain.Counts.Iterations++
			if w.moved {
				w.chain.Counts.Moves++
			}
			w.left, w.moved = m.updates, false
			visit(w.index)
		}
	}
	return false
}

// reach draws the random numbers of update n if they are missing. It returns false
// if the update is not wanted or lies beyond the window.
func (m *metropolis) reach(w *walker, n int) bool {
	if n < w.drawn {
		return true
	}
	if n >= w.end || w.drawn+m.updates > w.next+len(w.ring) {
		return false
	}
	w.chain.Rand = w.chain.Stream.Split(uint64(w.first))
	m.proposer.draw(w, &w.chain.Rand)
	w.first++
	w.drawn += m.updates
	return true
}

// fill asks each chain in turn for one more point, until no lane is idle or none has any.
func (m *metropolis) fill(request func(*walker) bool) {
	idle := (m.lanes - len(m.pending)%m.lanes) % m.lanes
	for before := -1; idle > 0 && idle != before; {
		before = idle
		for _, w := range m.active {
			if idle > 0 && request(w) {
				idle--
			}
		}
	}
}

func (m *metropolis) requestFree(w *walker) bool {
	for w.nextFree = max(w.nextFree, w.next); m.reach(w, w.nextFree); w.nextFree++ {
		if u := w.at(w.nextFree); u.free && !w.current(u) && m.request(w, u) {
			return true
		}
	}
	return false
}

func (m *metropolis) requestAhead(w *walker) bool {
	for w.ahead = max(w.ahead, w.next); m.reach(w, w.ahead); w.ahead++ {
		if u := w.at(w.ahead); !w.current(u) && m.request(w, u) {
			return true
		}
	}
	return false
}
