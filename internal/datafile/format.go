package datafile

import (
	"github.com/ergodic-mcmc/ergodic/internal/bundle"
)

func decode(_ bundle.Files, path string, raw []byte, o Options) (*Table, error) {
	return readText(path, raw, o)
}
