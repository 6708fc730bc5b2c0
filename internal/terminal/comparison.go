package terminal

import (
	"io"

	"github.com/ergodic-mcmc/ergodic/internal/digits"
	"github.com/ergodic-mcmc/ergodic/internal/odds"
)

// PrintComparison writes the table, warnings and verdict of `compare`.
func PrintComparison(w io.Writer, c *odds.Comparison, o Options) error {
	p := &page{Options: o}
	p.heading("Models, with the estimates' errors")
	rows := []row{newRow("run", "ln p(Y)", "ln Bayes factor", "Bayes factor", "prior", "posterior")}
	for _, m := range c.Models {
		logFactor := "0"
		if m.LogBayesFactorSE != 0 {
			logFactor = digits.WithError(m.LogBayesFactor, m.LogBayesFactorSE)
		}
		rows = append(rows, newRow(m.Dir, digits.WithError(m.LogMDD, m.LogMDDSE), logFactor, digits.Significant(m.BayesFactor, 3),
			digits.Fixed(m.PriorProbability, 3), digits.Fixed(m.Probability, 4)+" ± "+digits.Fixed(m.ProbabilitySE, 4)))
	}
	p.table(rows)
	p.warnings(c.Warnings)
	p.heading("Verdict")
	p.paragraph(plain, "", c.Verdict)
	return p.writeTo(w)
}
