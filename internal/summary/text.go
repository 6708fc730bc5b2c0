package summary

import "github.com/ergodic-mcmc/ergodic/internal/digits"

// What the terminal and the report say alike.

// Round writes a value of the parameter to three digits of its spread. Heavy tails
// inflate the sd, so the 90% interval has a say.
func (p *Parameter) Round(x Number) string {
	spread := p.SD
	if inner := p.Q95 - p.Q05; inner > 0 && inner < spread {
		spread = inner
	}
	return digits.AsPreciseAs(x, spread, 3)
}
