package summary

import (
	"context"
	"fmt"
)

// Draws are draws that some other program made.
type Draws struct {
	Names   []string
	Numbers []int         // of the chains, for messages
	Chains  [][][]float64 // by chain, then by name; the columns of a chain are equally long
}

// Diagnosis is what `diagnose --json` prints.
type Diagnosis struct {
	Chains     int         `json:"chains"`
	Kept       int         `json:"kept_draws"`
	Verdict    Verdict     `json:"verdict"`
	Parameters []Parameter `json:"parameters"`
	Warnings   []string    `json:"warnings"`

	IneffNRelativeError Number `json:"ineff_n_relative_error"`
}

// Diagnose gives anyone's draws the statistics and the verdict that a run's get.
func Diagnose(ctx context.Context, draws Draws, o Options, threads int) (*Diagnosis, error) {
	lengths := make([]int, len(draws.Chains))
	for c, chain := range draws.Chains {
		lengths[c] = len(chain[0])
	}
	d := &Diagnosis{Kept: sum(lengths), Parameters: make([]Parameter, len(draws.Names)), Warnings: []string{}}
	columns := make([]column, len(draws.Names))
	for i, name := range draws.Names {
		d.Parameters[i].Name = name
		columns[i] = column{&d.Parameters[i], lengths, func(chains [][]float64) error {
			for c, chain := range chains {
				copy(chain, draws.Chains[c][i])
			}
			return nil
		}}
	}
	if err := describe(ctx, columns, o, threads); err != nil {
		return nil, err
	}
	e := newEnsemble(d.Parameters, lengths, draws.Numbers)
	j := e.judge()
	if empty := len(lengths) - len(e.chains); empty > 0 && len(e.chains) > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%d of the %d chains have no draws after the burn-in, and are left out.", empty, len(lengths)))
	}
	d.Chains, d.IneffNRelativeError, d.Verdict = len(e.chains), relativeError(len(e.chains)), j.Verdict
	switch {
	case len(j.stuck) > 0:
		d.Verdict.Advice = []string{"Take smaller steps, or start the chains nearer the mode."}
	case j.groups != nil:
		d.Verdict.Advice = []string{"More draws are unlikely to help. Use a sampler that can jump between the modes, or a prior that rules one out."}
	case j.longer > 0:
		d.Verdict.Advice = []string{fmt.Sprintf("Keep %s %s draws in each chain, or use a more efficient sampler.",
			j.about(), Thousands(roundUp(j.longer*float64(shortest(e.lengths)))))}
	}
	if !j.Trusted {
		d.Warnings = append(d.Warnings, j.Text)
	}
	d.Warnings = append(d.Warnings, e.warnings()...)
	return d, nil
}

func (j judgement) about() string {
	if j.rough {
		return "at least"
	}
	return "about"
}
