package command

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/ergodic-mcmc/ergodic/internal/study"
)

// Env is what the commands share. Results go to Stdout; progress, notices and logs to Stderr.
type Env struct {
	Stdout, Stderr io.Writer
	Registry       study.Registry
	Quiet          bool // set by --quiet
}

// Log returns where progress and logs go: Stderr, or nowhere under --quiet.
func (e *Env) Log() io.Writer {
	if e.Quiet {
		return io.Discard
	}
	return e.Stderr
}

// Notice tells the user things that stop nothing, a line each.
func (e *Env) Notice(notices ...string) {
	for _, notice := range notices {
		fmt.Fprintln(e.Log(), "notice:", printable(notice))
	}
}

// PrintJSON writes a command's result under --json.
func (e *Env) PrintJSON(result any) error {
	encoder := json.NewEncoder(e.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}
