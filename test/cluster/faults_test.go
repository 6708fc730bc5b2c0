//go:build unix && faults

package cluster_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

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

	random := rand.New(rand.NewPCG(1, 2))
	args, struck := []string{"submit", l.experiment, "--out", l.out}, map[string]int{}
	lastStage := regexp.MustCompile(`(?s).*\d\d:\d\d:\d\d (\w+)`)
	for i, stage := range stages {
		for range stage.kills {
			p := l.run("coordinator", append(args, "--threads", fmt.Sprint(2+random.IntN(3)))...)
			p.says(announced("(" + stage.name + "|concluding)"))
			time.Sleep(time.Duration(random.Float64() * stage.most * float64(starts[i+1].Sub(starts[i]))))
			p.kill()
			p.exits(-1)
			struck[lastStage.FindStringSubmatch(p.stderr.String())[1]]++
			args = []string{"resume", l.out}
		}
	}
	l.t.Log("kills by stage:", struck)
	for _, stage := range []string{"tuning", "sampling", "concluding"} {
		if struck[stage] == 0 {
			l.t.Errorf("no kill came during %s", stage)
		}
	}
	l.finish(l.run("coordinator", args...))
}
