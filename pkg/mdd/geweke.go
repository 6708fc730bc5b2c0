package mdd

import (
	"errors"
	"math"

	"github.com/ergodic-mcmc/ergodic/internal/dense"
	"github.com/ergodic-mcmc/ergodic/internal/repro"
)

var errSingular = errors.New("the covariance of the chain's draws is singular")

// Geweke returns Geweke's (1999) modified harmonic mean for each τ: 1/p(Y) is the
// mean of f/k over the draws. f is the normal density with the chain's mean and
// covariance, cut to the ellipsoid that holds the share τ of it, and divided by τ.
//
// It needs no new evaluations. It runs high where the ellipsoid reaches past the
// posterior's support, and low by about d²/(2 × the effective sample size), since f
// is fitted to the same draws.
func Geweke(c Chain, taus ...float64) ([]Estimate, error) {
	if err := errors.Join(c.check(), checkProbabilities("τ", taus)); err != nil {
		return nil, err
	}
	mean, covariance := dense.Covariance(c.Columns)
	l, ok := dense.Cholesky(covariance)
	if !ok {
		return nil, errSingular
	}
	d := float64(len(mean))
	distances := c.squaredDistances(mean, l)
	terms := make([]float64, len(distances))
	estimates := make([]Estimate, len(taus))
	for i, tau := range taus {
		limit := repro.ChiSquareQuantile(tau, d)
		for t, squared := range distances {
			terms[t] = math.Inf(-1)
			if squared <= limit {
				terms[t] = float64(-0.5*squared) - c.LogKernel[t]
			}
		}
		a := logMean(terms, true)
		if !finite(a.log) {
			return nil, errors.New("no draw lies inside the ellipsoid")
		}
		logConstant := repro.Log(tau) + float64(d*repro.LogSqrt2Pi) + dense.LogDetLower(l)
		estimates[i] = Estimate{logConstant - a.log, math.Sqrt(a.variance)}
	}
	return estimates, nil
}
