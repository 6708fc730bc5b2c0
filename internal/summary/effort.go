package summary

import (
	"fmt"
	"math"

	"github.com/ergodic-mcmc/ergodic/internal/repro"
	"github.com/ergodic-mcmc/ergodic/internal/sampling"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// relativeError is that of a variance across chains.
func relativeError(chains int) Number {
	if chains < 2 {
		return Undefined()
	}
	return Number(math.Sqrt(2 / float64(chains-1)))
}

// setRates takes the counts of the chains that have started.
func (s *Sampler) setRates(chains []sampling.Counts) {
	var iterations, updates, accepted, moves, proposals Number
	rejected := map[target.Status]Number{}
	for _, c := range chains {
		iterations, updates, proposals = iterations+Number(c.Iterations), updates+Number(c.Updates), proposals+Number(c.Proposals)
		accepted, moves = accepted+Number(c.Accepted), moves+Number(c.Moves)
		s.Evaluations += int64(c.Evaluations)
		for status, n := range c.Rejections { // whole numbers, so the order does not matter
			rejected[status] += Number(n)
		}
	}
	s.AcceptanceRate, s.MoveRate = accepted/updates, moves/iterations
	s.Rejections = map[string]Number{}
	for status, n := range rejected {
		if n > 0 {
			s.Rejections[status.String()] = n / proposals
		}
	}
}

// rejectionWarnings covers the causes that mark a failed computation, not a zero density.
func (s *Sampler) rejectionWarnings() (texts []string) {
	if share := s.Rejections[target.NotANumber.String()]; share > 0 {
		texts = append(texts, fmt.Sprintf("The likelihood was NaN at %.2g%% of the proposals, which were rejected. "+
			"If the model is undefined there, give the priors bounds that say so.", 100*share))
	}
	if share := s.Rejections[target.NoSteadyState.String()]; share > 0.05 {
		texts = append(texts, fmt.Sprintf("No steady state was found at %.2g%% of the proposals, which were rejected. "+
			"If the model has one there, the posterior is cut short; give it a steady_state_model block.", 100*share))
	}
	return texts
}

// setSpeeds takes the stored draws of all chains, burn-in included. The estimate of
// ineff_n is its true value times χ²(chains-1)/(chains-1), which gives the interval.
func (s *Sampler) setSpeeds(stored, chains int) {
	df := float64(chains - 1)
	low, high := Undefined(), Undefined()
	if df > 0 {
		low, high = Number(repro.ChiSquareQuantile(0.05, df)/df), Number(repro.ChiSquareQuantile(0.95, df)/df)
	}
	for i := range s.Parameters {
		p := &s.Parameters[i]
		speed := Number(stored) / s.CPUSeconds / p.IneffN
		p.Speed = &Speed{speed, [2]Number{speed * low, speed * high}}
	}
}

// Overview condenses a sampler's efficiency over the model's parameters, derived quantities aside.
type Overview struct {
	IneffHAC, IneffN Number // means
	MaxRHat          Number
	MinESSBulk       Number
	// IIDDrawsPerSecond rests on the mean IneffN, as in Herbst and Schorfheide's comparison.
	IIDDrawsPerSecond Number
}

// Overview returns the figures by which samplers are compared. One is undefined if it is for any parameter.
func (s *Sampler) Overview() Overview {
	o := Overview{MinESSBulk: Number(math.Inf(1))}
	var n, slowness Number
	for _, p := range s.Parameters {
		if p.Derived {
			continue
		}
		n++
		o.IneffHAC, o.IneffN = o.IneffHAC+p.IneffHAC, o.IneffN+p.IneffN
		o.MaxRHat, o.MinESSBulk = max(o.MaxRHat, p.RHat), min(o.MinESSBulk, p.ESSBulk)
		if p.Speed != nil {
			slowness += 1 / p.IIDDrawsPerSecond
		}
	}
	o.IneffHAC, o.IneffN, o.IIDDrawsPerSecond = o.IneffHAC/n, o.IneffN/n, n/slowness
	return o
}
