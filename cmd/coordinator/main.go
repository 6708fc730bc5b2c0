// Coordinator runs experiments, on this machine or on a cluster, and reads their results.
package main

import (
	"os"

	"github.com/ergodic-mcmc/ergodic/pkg/cli"
)

func main() { os.Exit(cli.Coordinator()) }
