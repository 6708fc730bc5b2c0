// Worker samples chains for a coordinator.
package main

import (
	"os"

	"github.com/ergodic-mcmc/ergodic/pkg/cli"
)

func main() { os.Exit(cli.Worker()) }
