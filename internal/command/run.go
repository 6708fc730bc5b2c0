package command

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/client"
	"github.com/ergodic-mcmc/ergodic/internal/coordinator"
	"github.com/ergodic-mcmc/ergodic/internal/cpus"
	"github.com/ergodic-mcmc/ergodic/internal/local"
	"github.com/ergodic-mcmc/ergodic/internal/progress"
	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/summary"
	"github.com/ergodic-mcmc/ergodic/internal/terminal"
	"github.com/ergodic-mcmc/ergodic/internal/wire"
)

// runFlags are those of the commands that see a run to its end.
type runFlags struct {
	out     string
	threads threadsFlag
	server  serverFlags
	json    bool
}

func (f *runFlags) add(cmd *cobra.Command) {
	f.addResults(cmd)
	f.threads.add(cmd)
	f.server.add(cmd, "server", "run on the server at `HOST:PORT`, with the secret in ERGODIC_TOKEN")
}

func (f *runFlags) addResults(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.out, "out", "", "the run directory `DIR` to fill (default: a new one under runs/)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print summary.json in place of the tables")
}

func (f *runFlags) check() error {
	if f.server.address != "" && f.threads != 0 {
		return badinput.Errorf("--threads is for a run on this machine; with --server, give it to each worker")
	}
	return f.threads.check()
}

// threadsFlag is zero unless --threads is given.
type threadsFlag int

func (t *threadsFlag) add(cmd *cobra.Command) {
	countFlag(cmd, (*int)(t), "threads", "compute on `N` threads (default: all cores, within a container's CPU limit)")
}

func (t *threadsFlag) check() error {
	if *t > coordinator.MaxThreads {
		return badinput.Errorf("--threads must be at most %d", coordinator.MaxThreads)
	}
	return nil
}

func (t *threadsFlag) count() int {
	if *t == 0 {
		return cpus.Available()
	}
	return int(*t)
}

// runHere takes a run to its end on this machine, and prints its results.
func runHere(ctx context.Context, env *Env, p *coordinator.Prepared, flags runFlags) error {
	env.Notice(p.Dir.Notices()...)
	display := progress.New(env.Log())
	log := slog.New(slog.NewTextHandler(display, &slog.HandlerOptions{Level: logLevel(slog.LevelWarn)}))
	err := local.Run(ctx, p, flags.threads.count(), log, display.Show)
	display.Close()
	resume := "coordinator resume " + shellWord(p.Dir.Dir())
	switch {
	case err == nil:
		return printResults(env, p.Dir.Dir(), flags.json)
	case ctx.Err() != nil:
		return fmt.Errorf("interrupted; the draws so far are kept. Continue with:\n  %s", resume)
	case badinput.Is(err):
		return err
	case errors.Is(err, rundir.ErrDiskFull):
		return fmt.Errorf("%w\nThe draws so far are kept. The run needs up to %s in all; make room, and continue with:\n  %s",
			err, progress.Bytes(rundir.EstimateBytes(p.Dir.Shape())), resume)
	}
	return fmt.Errorf("%w\nThe draws so far are kept. Once the cause is mended, continue with:\n  %s", err, resume)
}

// collect follows a run on a server to its end, downloads it, and prints its results.
func collect(ctx context.Context, env *Env, c *client.Client, id string, flags runFlags) error {
	last, err := follow(ctx, env, c, id)
	if err == nil {
		if err := client.Outcome(last); err != nil {
			return fmt.Errorf("%w\nThe server keeps the draws so far. Continue with:\n  coordinator resume %s %s", err, id, flags.server.words())
		}
		err = c.Download(ctx, id, flags.out)
	}
	if err != nil {
		if ctx.Err() != nil {
			err = errors.New("interrupted")
		}
		return fmt.Errorf("%w; the run stays on the server. Wait for it and fetch it with:\n  coordinator download %s %s --out %s",
			err, id, flags.server.words(), shellWord(flags.out))
	}
	return printResults(env, flags.out, flags.json)
}

// follow shows the progress of a run on a server until it is over.
func follow(ctx context.Context, env *Env, c *client.Client, id string) (*wire.RunStatus, error) {
	display, notify := progress.New(env.Log()), c.Notify
	c.Notify = func(notice string) { fmt.Fprintln(display, printable(notice)) }
	defer func() {
		display.Close()
		c.Notify = notify
	}()
	return c.Watch(ctx, id, func(status *wire.RunStatus) error {
		display.Show(status)
		return nil
	})
}

func printResults(env *Env, dir string, asJSON bool) error {
	data, err := os.ReadFile(filepath.Join(dir, summary.FileName))
	if err != nil {
		return err
	}
	defer fmt.Fprintf(env.Log(), "\nthe run is in %s\n", printable(dir))
	if asJSON {
		_, err = env.Stdout.Write(data)
		return err
	}
	s, err := summary.Decode(data)
	if err != nil {
		return err
	}
	return terminal.Print(env.Stdout, s, terminal.Options{Color: terminal.UseColor(env.Stdout), Dir: dir})
}

var plainWord = regexp.MustCompile(`^[\w./:@+,=-]+$`)

// shellWord writes a path or an address so that a shell passes it on as it is, and never as a flag.
func shellWord(text string) string {
	if strings.HasPrefix(text, "-") {
		text = "./" + text
	}
	switch {
	case plainWord.MatchString(text):
		return text
	case runtime.GOOS == "windows": // where a name cannot hold this quote
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
