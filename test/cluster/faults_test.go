//go:build unix && faults

package cluster_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/testbin"
	"github.com/ergodic-mcmc/ergodic/internal/testfiles"
)

// The example with every default, beside a random walk in random blocks, whose
// many evaluations make the run long enough to disturb and keep its files small.
const exampleExperiment = `
name = "example"
chains = 12
draws = 80_000
[model]
file = "small_nk.mod"
data = "us.csv"
[[sampler]]
name = "auto"
[[sampler]]
name = "blocks"
kernel = "rwmh"
covariance = "pilot"
blocks = 4
[output]
thin = 4
`

func TestFaultsOfTheExample(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join(testfiles.Root(t), "examples", "small-nk"))))
	s := newSubject(t, dir, testbin.Build(t), exampleExperiment)
	for _, fault := range processFaults {
		t.Run(fault.name, func(t *testing.T) { fault.test(s.lab(t)) })
	}
	t.Run("a local run is killed at 20 moments", func(t *testing.T) { killedOften(s.lab(t)) })
	t.Run("containers", func(t *testing.T) { testContainers(t, s) })
}

// killedOften kills one run again and again, a seeded while after it has announced
// each stage. The while is a share of what the stage took in an undisturbed run.
func killedOften(l *lab) {
	stages := []struct {
		name  string
		kills int
		most  float64 // a stage that keeps its progress is given little time at each try
	}{{"tuning", 4, 0.6}, {"sampling", 8, 0.12}, {"estimating", 2, 0.15}, {"concluding", 6, 0.6}}
	announced := func(stage string) string { return `(?m)^\d\d:\d\d:\d\d ` + stage }

	timed := l.run("coordinator", "submit", l.experiment, "--out", l.path("timed"))
	var starts []time.Time
	for _, stage := range stages {
		timed.says(announced(stage.name))
		starts = append(starts, time.Now())
	}
	timed.exits(0)
	starts = append(starts, time.Now())

	random, struck := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for i, stage := range stages {
		span := stage.most * float64(starts[i+1].Sub(starts[i]))
		for kills := 0; kills < stage.kills; {
			during, killed := l.killAfter(announced("("+stage.name+"|concluding)"), time.Duration(random.Float64()*span), 2+random.IntN(3))
			if !killed {
				span /= 2
				continue
			}
			struck[during]++
			kills++
		}
	}
	l.t.Log("kills by stage:", struck)
	for _, stage := range []string{"tuning", "sampling", "concluding"} {
		if struck[stage] == 0 {
			l.t.Errorf("no kill came during %s", stage)
		}
	}
	l.finish(l.run("coordinator", "resume", l.out))
}

// killAfter goes on with the run, kills it a while after its log matches a pattern, and returns the
// stage that it was in. If the run got to its end first, it is checked and put back as it was.
func (l *lab) killAfter(pattern string, while time.Duration, threads int) (stage string, killed bool) {
	args, backup := []string{"submit", l.experiment, "--out", l.out}, l.path("backup")
	must(l.t, os.RemoveAll(backup))
	if _, err := os.Stat(l.out); err == nil {
		args = []string{"resume", l.out}
		must(l.t, os.CopyFS(backup, os.DirFS(l.out)))
	}
	p := l.run("coordinator", append(args, "--threads", fmt.Sprint(threads))...)
	p.says(pattern)
	time.Sleep(while)
	p.kill()
	run, err := rundir.OpenReadOnly(l.out)
	must(l.t, err)
	defer run.Close()
	if !run.Finished() {
		return p.exits(-1).says(`(?s).*\d\d:\d\d:\d\d (\w+)`), true
	}
	l.finish(l.run("coordinator", "resume", l.out))
	must(l.t, os.RemoveAll(l.out))
	must(l.t, os.Rename(backup, l.out))
	return "", false
}
