// Package conclude ends a run whose chains are whole: it computes the
// statistics, writes the summary and the report, and seals the draws.
package conclude

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-mcmc/ergodic/internal/assess"
	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/panics"
	"github.com/ergodic-mcmc/ergodic/internal/report"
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
	tasks.Go(panics.Guard(func() error { return run.Archive(ctx, keep) }))
	var result *summary.Summary
	tasks.Go(panics.Guard(func() (err error) {
		result, err = writeResults(ctx, run, s, threads)
		return err
	}))
	if err := tasks.Wait(); err != nil {
		return nil, err
	}
	return result, run.Seal(keep)
}

func writeResults(ctx context.Context, run *rundir.Run, s *study.Study, threads int) (*summary.Summary, error) {
	if !run.Complete() {
		return nil, errors.New("cannot conclude a run whose chains are not whole")
	}
	result, sample, err := compute(ctx, run, s, threads)
	if err != nil {
		return nil, err
	}
	err = panics.Catch(func() error {
		gallery, err := report.Gather(ctx, run, s, result, sample, threads)
		if err == nil {
			err = save(run, report.GalleryName, gallery.Encode)
		}
		if err != nil {
			return err
		}
		return report.Write(ctx, run, result, gallery, threads)
	})
	if panics.Is(err) { // it would recur, and the run could never end
		result.Warnings = append(result.Warnings, fmt.Sprintf("The report could not be made (%v). The draws and statistics are sound.", err))
	} else if err != nil {
		return nil, err
	}
	return result, save(run, summary.FileName, result.Encode)
}

func save(run *rundir.Run, name string, encode func() ([]byte, error)) error {
	text, err := encode()
	if err != nil {
		return err
	}
	return run.WriteFile(name, text)
}

func compute(ctx context.Context, run *rundir.Run, s *study.Study, threads int) (*summary.Summary, *report.Sample, error) {
	tuning, ok := run.Tuning()
	if !ok {
		return nil, nil, badinput.At(badinput.Pos{File: run.Dir()}, "the run has no draws yet, as its tuning has not ended; wait for it, or continue it with `coordinator resume`")
	}
	plan, err := sampling.NewPlan(s, tuning)
	if err != nil {
		return nil, nil, err
	}
	sample := new(report.Sample)
	result, err := assess.Run(ctx, run, plan, threads, sample.Watch)
	return result, sample, err
}

// Report writes a run's report again. That of a finished run is drawn from its summary and
// gallery, with no need of the draws or the model; any other from the draws stored so far.
func Report(ctx context.Context, run *rundir.Run, registry study.Registry, threads int) error {
	if run.Finished() {
		result, gallery, err := storedResults(run)
		if err == nil {
			return report.Write(ctx, run, result, gallery, threads)
		}
		if run.Dropped() > run.Shape().BurnIn {
			return fmt.Errorf("%w; the run kept no draws to make it from again", err)
		}
	}
	s, err := study.Open(run.Bundle(), registry)
	if err != nil {
		return err
	}
	result, sample, err := compute(ctx, run, s, threads)
	if err != nil {
		return err
	}
	gallery, err := report.Gather(ctx, run, s, result, sample, threads)
	if err != nil {
		return err
	}
	return report.Write(ctx, run, result, gallery, threads)
}

func storedResults(run *rundir.Run) (*summary.Summary, *report.Gallery, error) {
	result, err := storedSummary(run)
	if err != nil {
		return nil, nil, err
	}
	gallery, err := load(run, report.GalleryName, func(text []byte) (*report.Gallery, error) { return report.Decode(text, run) })
	return result, gallery, err
}

func storedSummary(run *rundir.Run) (*summary.Summary, error) {
	return load(run, summary.FileName, func(text []byte) (*summary.Summary, error) {
		s, err := summary.Decode(text)
		if shape := run.Shape(); err == nil && (s.Draws != shape.Draws || len(s.Samplers) != len(shape.Samplers)) {
			return nil, errors.New("it is not that of this run")
		}
		return s, err
	})
}

func load[T any](run *rundir.Run, name string, decode func([]byte) (*T, error)) (*T, error) {
	path := filepath.Join(run.Dir(), name)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing", path)
	} else if err != nil {
		return nil, err
	}
	result, err := decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}
