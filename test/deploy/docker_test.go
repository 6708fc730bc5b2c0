package deploy

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// image returns the image under test, or skips the test.
func image(t *testing.T) string {
	t.Helper()
	name := os.Getenv("ERGODIC_IMAGE")
	if name == "" {
		t.Skip("needs Docker and the image; run `make test-containers`")
	}
	return name
}

func unique() string { return "ergodic-test-" + strings.ToLower(rand.Text()[:10]) }

func run(t *testing.T, stdout io.Writer, env []string, words ...string) {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v: %v\n%s", words, err, &stderr)
	}
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	var stdout strings.Builder
	run(t, &stdout, nil, append([]string{"docker"}, args...)...)
	return strings.TrimSpace(stdout.String())
}

// create makes a volume or a network that lasts as long as the test.
func create(t *testing.T, kind string) string {
	t.Helper()
	name := unique()
	docker(t, kind, "create", name)
	t.Cleanup(func() { docker(t, kind, "rm", name) })
	return name
}

// start starts a container that lasts as long as the test, and logs its output if that fails.
func start(t *testing.T, args ...string) string {
	t.Helper()
	id := docker(t, append([]string{"create"}, args...)...)
	t.Cleanup(func() {
		if t.Failed() {
			output, _ := exec.Command("docker", "logs", "--tail", "30", id).CombinedOutput()
			t.Logf("%v\n%s", args, output)
		}
		docker(t, "rm", "--force", "--volumes", id)
	})
	return docker(t, "start", id)
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Minute); !done(); time.Sleep(time.Second) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

func wantExit(t *testing.T, id, status string) {
	t.Helper()
	eventually(t, "a container ends", func() bool { return docker(t, "inspect", "--format", "{{.State.Running}}", id) == "false" })
	if got := docker(t, "wait", id); got != status {
		t.Fatalf("%s exited with %s, want %s", docker(t, "inspect", "--format", "{{.Config.Cmd}}", id), got, status)
	}
}

// digest returns the checksum of what a command prints.
func digest(t *testing.T, words ...string) string {
	t.Helper()
	hash := sha256.New()
	run(t, hash, nil, words...)
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// drawsIn returns the checksum of the draws of the run directory "run" in a volume.
func drawsIn(t *testing.T, volume string) string {
	t.Helper()
	return digest(t, "docker", "run", "--rm", "--log-driver=none", "--network=none", "--volume", volume+":/data", image(t), "coordinator", "export", "run", "--kept")
}

// localDraws runs the example in the image alone, as a new user would, and returns its draws' checksum.
func localDraws(t *testing.T, flags ...string) string {
	t.Helper()
	volume := create(t, "volume")
	coordinator := []string{"run", "--rm", "--network=none", "--volume", volume + ":/data", image(t), "coordinator"}
	docker(t, append(coordinator, "init", "--example", "small-nk")...)
	if tables := docker(t, append(append(coordinator, "submit", "small-nk/experiment.toml", "--out", "run"), flags...)...); !strings.Contains(tables, "sigma_z") {
		t.Fatalf("no posterior table in\n%s", tables)
	}
	return drawsIn(t, volume)
}
