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
	if flags.out, err = makeOut(flags.out, s.Experiment.Name); err != nil {
		return err
	}
	defer removeIfEmpty(flags.out)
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

// makeOut makes the directory for a run's results before any work is done. Unless
// it is given, it is a new one under runs/, named after the experiment and the time.
func makeOut(out, name string) (string, error) {
	refuse := func(err error) error {
		return badinput.Errorf("cannot make the run directory (%v); give --out another", err)
	}
	if out != "" {
		if err := rundir.CheckFree(out); err != nil {
			return "", err
		}
		if err := os.MkdirAll(out, 0o777); err != nil {
			return "", refuse(err)
		}
		return out, nil
	}
	stem := filepath.Join("runs", cmp.Or(rundir.Slug(name), "run")+time.Now().Format("-20060102-150405"))
	err := os.MkdirAll("runs", 0o777)
	for n := 1; err == nil || errors.Is(err, fs.ErrExist); n++ {
		if out = stem; n > 1 {
			out = fmt.Sprintf("%s-%d", stem, n)
		}
		if err = os.Mkdir(out, 0o777); err == nil {
			return out, nil
		}
	}
	return "", refuse(err)
}

func removeIfEmpty(dir string) {
	_ = os.Remove(dir) // which refuses a directory with anything in it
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
