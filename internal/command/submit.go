package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/coordinator"
	"github.com/ergodic-mcmc/ergodic/internal/progress"
	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/study"
)

type submitFlags struct {
	runFlags
	overrides study.Overrides
}

func newSubmit(env *Env) *cobra.Command {
	var flags submitFlags
	cmd := &cobra.Command{
		Use:   "submit EXPERIMENT",
		Short: "Run an experiment, here or on a cluster",
		Long: `Run an experiment, print its tables, and fill a run directory.

It runs on this machine's cores, or with --server on a cluster, with the same draws
either way. An interrupted run goes on with "coordinator resume"; a run on a server
goes on without this command.`,
		Example: `  coordinator submit experiment.toml --out runs/baseline
  coordinator submit model.mod --chains 16 --draws 200_000
  coordinator submit experiment.toml --server head-node:7070`,
		RunE: func(cmd *cobra.Command, args []string) error { return submit(cmd.Context(), env, args[0], flags) },
	}
	experimentFlags(cmd, &flags.overrides)
	sizeFlags(cmd, &flags.overrides)
	flags.add(cmd)
	return cmd
}

func submit(ctx context.Context, env *Env, path string, flags submitFlags) error {
	if err := flags.check(); err != nil {
		return err
	}
	s, err := env.load(path, flags.overrides)
	if err != nil {
		return err
	}
	if err := coordinator.Check(s); err != nil {
		return err
	}
	tidy, err := flags.makeOut(s.Experiment.Name)
	if err != nil {
		return err
	}
	defer tidy()
	announce(env, coordinator.Shape(s), flags.out)
	if flags.server.address != "" {
		return submitToServer(ctx, env, s, flags.runFlags)
	}
	p, err := coordinator.Create(flags.out, s)
	if err != nil {
		return err
	}
	return runHere(ctx, env, p, flags.runFlags)
}

func submitToServer(ctx context.Context, env *Env, s *study.Study, flags runFlags) error {
	c, err := flags.server.dial(env, submitPatience)
	if err != nil {
		return err
	}
	defer c.Close()
	id, err := c.Submit(ctx, s.Bundle)
	if err != nil {
		return err
	}
	fmt.Fprintf(env.Log(), "submitted to %s as run %s\n", flags.server.address, id)
	return collect(ctx, env, c, id, flags)
}

// makeOut makes the directory for a run's results before any work is done.
// The function that it returns removes one that it made, if that has stayed empty.
func (f *runFlags) makeOut(name string) (tidy func(), err error) {
	if f.out == "" {
		f.out, err = makeNumbered(filepath.Join("runs", cmp.Or(rundir.Slug(name), "run")+time.Now().Format("-20060102-150405")))
	} else if err := rundir.CheckFree(f.out); err != nil {
		return nil, err
	} else if _, err := os.Stat(f.out); err == nil {
		return func() {}, nil
	}
	if err = cmp.Or(err, os.MkdirAll(f.out, 0o777)); err != nil {
		return nil, badinput.Errorf("cannot make the run directory (%v); give --out another", err)
	}
	return func() { _ = os.Remove(f.out) }, nil
}

// makeNumbered makes a directory that no other process has, by adding a number to its name if need be.
func makeNumbered(stem string) (dir string, err error) {
	if err := os.MkdirAll(filepath.Dir(stem), 0o777); err != nil {
		return "", err
	}
	dir = stem
	for n := 2; ; n++ {
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
		dir = fmt.Sprintf("%s-%d", stem, n)
	}
}

// announce says how much a run will write, and warns if that may not fit.
func announce(env *Env, shape rundir.Shape, dir string) {
	size := fmt.Sprintf("%d chains x %d draws", shape.Chains, shape.Draws)
	if len(shape.Samplers) > 1 {
		size = fmt.Sprintf("%d samplers x %s", len(shape.Samplers), size)
	}
	need := rundir.EstimateBytes(shape)
	fmt.Fprintf(env.Log(), "%s into %s, which will take up to %s\n", size, printable(dir), progress.Bytes(need))
	if free, err := rundir.FreeBytes(dir); err == nil && free < need {
		env.Notice(fmt.Sprintf("that disk has only %s free; if it fills, the run stops and can be resumed. [output] thin makes a run smaller", progress.Bytes(free)))
	}
}
