// Package conclude ends a run whose chains are whole: it computes the
// statistics, writes the summary and the report, and seals the draws.
package conclude

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/sampling"
	"github.com/ergodic-mcmc/ergodic/internal/study"
	"github.com/ergodic-mcmc/ergodic/internal/summary"
)

// Run concludes a run that has its tuning, all its draws and their evidence.
// Sealing comes last and alone finishes the run, so Run may be killed at any
// moment and repeated. Of a finished run it returns the stored summary.
func Run(ctx context.Context, run *rundir.Run, s *study.Study, threads int) (*summary.Summary, error) {
	keep := s.Experiment.Output.Draws
	if run.Finished() {
		if stored, err := storedSummary(run); err == nil || keep == "none" {
			return stored, err
		}
	}
	// The Arrow files are written beside the statistics, since they mostly wait for the disk.
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return run.Archive(ctx, keep) })
	var result *summary.Summary
	tasks.Go(func() (err error) {
		result, err = writeResults(ctx, run, s, threads)
		return err
	})
	if err := tasks.Wait(); err != nil {
		return nil, err
	}
	return result, run.Seal(keep)
}

func writeResults(ctx context.Context, run *rundir.Run, s *study.Study, threads int) (*summary.Summary, error) {
	tuning, ok := run.Tuning()
	if !ok || !run.Complete() {
		return nil, errors.New("cannot conclude a run whose chains are not whole")
	}
	plan, err := sampling.NewPlan(s, tuning)
	if err != nil {
		return nil, err
	}
	result, err := summary.Compute(ctx, run, plan, threads)
	if err != nil {
		return nil, err
	}
	text, err := result.Encode()
	if err != nil {
		return nil, err
	}
	return result, run.WriteFile(summary.FileName, text)
}

func storedSummary(run *rundir.Run) (*summary.Summary, error) {
	path := filepath.Join(run.Dir(), summary.FileName)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	stored, err := summary.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return stored, nil
}
