package tune

import (
	"github.com/ergodic-mcmc/ergodic/internal/repro"
	"github.com/ergodic-mcmc/ergodic/pkg/kernel"
)

// sample is the draws that a round kept: chain after chain, a row for each draw.
type sample struct {
	d, each     int
	thetas      []float64
	axes        kernel.Axes
	us          []float64
	logJacobian float64 // its mean over the chains that are not fitted to
	effective   float64 // the number of independent draws that they are worth, for a typical parameter
}

// along returns the sample in the coordinates of the axes.
func (t *Tuner) along(axes kernel.Axes, s sample) (*sample, error) {
	s.axes, s.us = axes, make([]float64, len(s.thetas))
	sums := make([]float64, flockSize)
	err := t.parallel(flockSize, func(c int, _ *bench) error {
		theta := make([]float64, s.d)
		for i := c * s.each * s.d; i < (c+1)*s.each*s.d; i += s.d {
			axes.Unconstrain(s.us[i:i+s.d], s.thetas[i:i+s.d])
			if c >= trainingChains {
				sums[c] += axes.Constrain(theta, s.us[i:i+s.d])
			}
		}
		return nil
	})
	s.logJacobian = repro.Mean(sums[trainingChains:]) / float64(s.each)
	return &s, err
}

// chain returns the unconstrained draws of one chain.
func (s *sample) chain(c int) []float64 { return s.us[c*s.each*s.d : (c+1)*s.each*s.d] }

func (s *sample) columns(rows []float64) [][]float64 {
	columns := make([][]float64, s.d)
	for j := range columns {
		columns[j] = make([]float64, len(rows)/s.d)
		for i := range columns[j] {
			columns[j][i] = rows[i*s.d+j]
		}
	}
	return columns
}

// effectiveSizes returns each coordinate's variance over the variance of its mean. The
// latter comes from the means of quarter chains, so chains that disagree count for little.
func (s *sample) effectiveSizes() []float64 {
	const batches = 4 * flockSize
	sizes, means := make([]float64, s.d), make([]float64, batches)
	for j, column := range s.columns(s.us) {
		for b := range means {
			means[b] = repro.Mean(column[b*len(column)/batches : (b+1)*len(column)/batches])
		}
		if between := variance(means); between > 0 {
			sizes[j] = batches * variance(column) / between
		}
	}
	return sizes
}

func variance(x []float64) float64 {
	mean, sum := repro.Mean(x), 0.0
	for _, v := range x {
		sum += float64((v - mean) * (v - mean))
	}
	return sum / float64(len(x)-1)
}
