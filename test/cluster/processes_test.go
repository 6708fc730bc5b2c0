//go:build unix

package cluster_test

import (
	"net"
	"os"
	"syscall"
	"testing"
)

// processFaults run on the toy model by default, and on the example under the faults tag.
var processFaults = []struct {
	name string
	test func(*lab)
}{
	{"a worker is killed", workerKilled},
	{"a worker is frozen past its lease and woken", workerFrozen},
	{"a worker is stopped with SIGTERM", workerTerminated},
	{"all workers are replaced", workersReplaced},
	{"the coordinator is killed", func(l *lab) { serverStopped(l, syscall.SIGKILL) }},
	{"the coordinator is stopped with SIGTERM", func(l *lab) { serverStopped(l, syscall.SIGTERM) }},
	{"the client is killed", clientKilled},
	{"an outside NATS is restarted", func(l *lab) { natsRestarted(l, false) }},
	{"an outside NATS is restarted with its store wiped", func(l *lab) { natsRestarted(l, true) }},
	{"a local run is interrupted and killed", localStopped},
}

func TestFaults(t *testing.T) {
	s := newSubject(t, t.TempDir(), "", toyExperiment)
	for _, fault := range processFaults {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			fault.test(s.lab(t))
		})
	}
}

func workerKilled(l *lab) {
	server := l.serve()
	victim, _, submit := l.worker(), l.worker(), l.submit()
	l.midRun(2)
	victim.kill()
	server.says("its connection broke")
	l.finish(submit)
}

// workerFrozen wakes the worker while its chains are in other hands, so that it publishes stale batches.
func workerFrozen(l *lab) {
	server := l.serve("--lease", "1s")
	sleeper, other, submit := l.worker(), l.worker(), l.submit()
	l.midRun(2)
	sleeper.signal(syscall.SIGSTOP)
	server.says("silent for longer than its lease")
	l.midRun(1)
	sleeper.signal(syscall.SIGCONT)
	sleeper.says(`(?s)msg=joined.*msg=joined`)
	other.kill()
	l.finish(submit)
}

func workerTerminated(l *lab) {
	server := l.serve()
	leaver, submit := l.worker(), l.submit()
	l.midRun(1)
	leaver.signal(syscall.SIGTERM)
	leaver.exits(0)
	server.says("it handed its work back")
	l.worker()
	l.finish(submit)
}

func workersReplaced(l *lab) {
	l.serve()
	submit := l.submit()
	for range 3 {
		first, second := l.worker(), l.worker()
		l.midRun(2)
		first.kill()
		second.kill()
	}
	l.worker("--threads", "3")
	l.finish(submit)
}

func serverStopped(l *lab, signal syscall.Signal) {
	server := l.serve()
	l.worker()
	submit := l.submit()
	l.midRun(1)
	server.signal(signal)
	<-server.ended
	if signal == syscall.SIGTERM {
		server.exits(0)
	}
	submit.says("waiting for the server")
	l.worker().says("waiting for the coordinator")
	l.serve()
	l.finish(submit)
}

func clientKilled(l *lab) {
	l.serve()
	l.worker()
	submit := l.submit()
	id := submit.says(`as run (\w+)`)
	l.midRun(1)
	submit.kill()
	l.finish(l.ask("download", id, "--out", l.out))
}

func natsRestarted(l *lab, wipe bool) {
	const password = "the-password-of-this-test"
	config := l.jetStream() + `authorization { user: ergodic, password: "` + password + `" }`
	nats, address := l.startNATS("-1", config)
	l.run("coordinator", "serve", "--listen", "127.0.0.1:0", "--dir", l.path("server"), "--nats", address).exits(2, "Authorization Violation")

	l = l.with("ERGODIC_NATS_USER=ergodic", "ERGODIC_NATS_PASSWORD="+password)
	server := l.serve("--nats", "nats://"+address)
	l.with("ERGODIC_NATS_PASSWORD=wrong").worker().exits(2, "Authorization Violation")
	_, _, submit := l.worker(), l.worker(), l.submit()
	l.midRun(2)
	nats.kill()
	server.says("waiting for NATS")
	if wipe {
		must(l.t, os.RemoveAll(l.path("nats")))
	}
	_, port, _ := net.SplitHostPort(address)
	l.startNATS(port, config)
	l.finish(submit)
}

func localStopped(l *lab) {
	first := l.run("coordinator", "submit", l.experiment, "--out", l.out, "--threads", "1")
	l.midLocalRun(l.out)
	l.run("coordinator", "resume", l.out).exits(2, "another process")
	first.signal(syscall.SIGINT)
	first.exits(1, "\n  coordinator resume ")

	second := l.run("coordinator", "resume", l.out, "--threads", "3")
	second.says("sampling")
	second.kill()
	l.finish(l.run("coordinator", "resume", l.out))
}
