package command

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ergodic-mcmc/ergodic/internal/study"
)

// takes checks that a command has one argument for each of these names. A last name
// that ends in "..." stands for one or more.
func takes(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
		case len(args) > len(names) && (len(names) == 0 || !strings.HasSuffix(names[len(names)-1], "...")):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// experimentFlags makes cmd take an EXPERIMENT, with the flags that change its model.
func experimentFlags(cmd *cobra.Command, o *study.Overrides) {
	cmd.Args = takes("EXPERIMENT")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"toml", "mod"}, cobra.ShellCompDirectiveFilterFileExt)
	cmd.Flags().StringVar(&o.Data, "data", "", "data `FILE`, in place of the experiment's")
	cmd.Flags().FuncP("define", "D", "set a macro variable of a Dynare model, as `NAME=VALUE`", func(text string) error {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			value = "true"
		}
		if o.Defines == nil {
			o.Defines = map[string]string{}
		}
		o.Defines[strings.TrimSpace(name)] = value
		return nil
	})
}

// sizeFlags adds --chains, --draws and --seed.
func sizeFlags(cmd *cobra.Command, o *study.Overrides) {
	countFlag(cmd, &o.Chains, "chains", "`N` chains for each sampler, in place of the experiment's")
	countFlag(cmd, &o.Draws, "draws", "`N` draws in each chain, burn-in included, in place of the experiment's")
	seedFlag(cmd, o)
}

func seedFlag(cmd *cobra.Command, o *study.Overrides) {
	cmd.Flags().Func("seed", "the seed `N`, in place of the experiment's", func(text string) error {
		seed, err := strconv.ParseUint(strings.ReplaceAll(text, "_", ""), 10, 63)
		if err != nil {
			return fmt.Errorf("give a whole number from 0 to %d", int64(math.MaxInt64))
		}
		o.Seed = &seed
		return nil
	})
}

// countFlag adds a flag for a positive count, which may be written as 100_000 or 1e5.
// The count keeps its value if the flag is not given.
func countFlag(cmd *cobra.Command, count *int, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) error {
		x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if err != nil || x != math.Floor(x) || x < 1 || x > 1<<53 {
			return errors.New("give a whole number, 1 or more")
		}
		*count = int(x)
		return nil
	})
}

// load loads an experiment, and prints its model's notices.
func (e *Env) load(path string, o study.Overrides) (*study.Study, error) {
	s, err := study.Load(path, o, e.Registry)
	if err != nil {
		return nil, err
	}
	fmt.Fprint(e.Log(), s.Model.Description)
	e.Notice(s.Model.Notices...)
	return s, nil
}
