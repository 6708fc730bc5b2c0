package coordinator

import (
	"errors"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/draws"
	"github.com/ergodic-mcmc/ergodic/internal/release"
	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/sampling"
	"github.com/ergodic-mcmc/ergodic/internal/study"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// maxChains is the most chains in one run, over all its samplers.
const maxChains = 1_000_000

// Prepared is a run that is ready for work: its directory is open for writing, and its model is loaded.
type Prepared struct {
	Dir   *rundir.Run
	Study *study.Study
}

// Check refuses a study that cannot be run.
func Check(s *study.Study) error {
	e := s.Experiment
	if chains := len(e.Samplers) * e.Chains; chains > maxChains {
		return badinput.At(e.Pos("chains"), "%d samplers of %d chains make %d; one run takes at most %d, so split the experiment",
			len(e.Samplers), e.Chains, chains, maxChains)
	}
	return sampling.Check(s)
}

// Shape returns what a study's run stores.
func Shape(s *study.Study) rundir.Shape {
	e := s.Experiment
	shape := rundir.Shape{Columns: s.Columns(), Chains: e.Chains, Draws: e.Draws, BurnIn: e.BurnIn, Thin: e.Output.Thin}
	for _, sampler := range e.Samplers {
		shape.Samplers = append(shape.Samplers, sampler.Name)
	}
	return shape
}

// Create makes the directory for a study that has passed Check.
func Create(path string, s *study.Study) (*Prepared, error) {
	dir, err := rundir.Create(path, s.Bundle, Shape(s))
	if err != nil {
		return nil, err
	}
	return &Prepared{Dir: dir, Study: s}, nil
}

// Reopen recovers the run in a directory, and lengthens its chains to draws unless that is zero.
func Reopen(path string, draws int, registry study.Registry) (*Prepared, error) {
	dir, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	p := &Prepared{Dir: dir}
	if err := p.load(draws, registry); err != nil {
		return nil, errors.Join(err, dir.Close())
	}
	return p, nil
}

func (p *Prepared) load(draws int, registry study.Registry) (err error) {
	had := p.Dir.Shape().Draws
	if draws != 0 && draws < had {
		return badinput.Errorf("--draws %d is fewer than the %d that the run was given; a run can only be lengthened", draws, had)
	}
	if draws > had || p.Dir.Finished() { // opening has checked all else
		if err := p.Dir.Verify(); err != nil {
			return err
		}
	}
	if p.Study, err = study.Open(p.Dir.Bundle(), registry); err != nil {
		return err
	}
	if draws <= had && p.Dir.Finished() {
		return nil
	}
	if err := p.recognise(); err != nil {
		return err
	}
	if draws > had {
		if p.Study, err = p.Study.WithDraws(draws); err != nil {
			return err
		}
		if err := p.Dir.Lengthen(p.Study.Bundle, draws); err != nil {
			return err
		}
	}
	return p.Dir.Adopt()
}

// recognise refuses a run whose posterior has changed: a release has corrected a likelihood, or users have edited their own.
func (p *Prepared) recognise() error {
	tuning, ok := p.Dir.Tuning()
	if !ok {
		return nil
	}
	plan, err := sampling.NewPlan(p.Study, tuning)
	for sampler := 0; err == nil && sampler < len(p.Study.Experiment.Samplers); sampler++ {
		chains := make([]draws.Position, min(p.Dir.Shape().Chains, target.Lanes))
		for i := range chains {
			chains[i] = p.Dir.Position(sampler, i+1)
		}
		err = plan.Recognise(sampler, chains)
	}
	if _, changed := errors.AsType[*sampling.ChangedError](err); changed {
		return badinput.At(badinput.Pos{File: p.Dir.Dir()}, "this program (release %s) gives the model another posterior than the one that drew the run (release %s): %v; "+
			"submit it again, or continue it with that program", release.Build(), p.Dir.Release(), err)
	}
	return err
}
