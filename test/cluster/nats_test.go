//go:build unix

package cluster_test

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"
)

// startNATS starts the installed nats-server on a loopback port, or on any for "-1".
func (l *lab) startNATS(port, config string) (p *process, address string) {
	l.t.Helper()
	if _, err := exec.LookPath("nats-server"); err != nil {
		l.t.Skip("nats-server is not installed")
	}
	must(l.t, os.WriteFile(l.path("nats.conf"), []byte(config), 0o600))
	p = start(l.t, exec.Command("nats-server", "--config", l.path("nats.conf"), "--addr", "127.0.0.1", "--port", port))
	l.t.Log("nats-server", p.says(`Version: +(\S+)`))
	return p, p.says(`Listening for client connections on (\S+)`)
}

func (l *lab) jetStream() string {
	return fmt.Sprintf("jetstream { store_dir: %q }\n", l.path("nats"))
}

func natsWithoutJetStream(l *lab) {
	_, address := l.startNATS("-1", "")
	l.run("coordinator", "serve", "--listen", "127.0.0.1:0", "--dir", "d", "--nats", address).exits(1, "version 2.9.4 or later, JetStream enabled")
}

func natsWithTokenTLSAndSmallMessages(l *lab) {
	cert, key := writeCertificate(l.t)
	_, address := l.startNATS("-1", l.jetStream()+fmt.Sprintf(
		"max_payload: 4096\nauthorization { token: another }\ntls { cert_file: %q, key_file: %q, timeout: 30 }\n", cert, key))
	l = l.with("ERGODIC_NATS_TOKEN=another")
	l.serve("--nats", address, "--nats-ca", cert)
	l.worker("--nats-ca", cert)
	l.finish(l.submit())
}

func natsWithJWT(l *lab) {
	config, creds := issueJWT(l.t)
	must(l.t, os.WriteFile(l.path("user.creds"), creds, 0o600))
	_, address := l.startNATS("-1", l.jetStream()+config)
	l.serve("--nats", address, "--nats-creds", "user.creds")
	l.worker("--nats-creds", "user.creds")
	l.finish(l.submit())
}

// issueJWT returns the configuration of a server with an operator of its own, and one user's credentials.
func issueJWT(t *testing.T) (config string, creds []byte) {
	t.Helper()
	identity := func(create func() (nkeys.KeyPair, error)) (nkeys.KeyPair, string) {
		key, err := create()
		must(t, err)
		name, err := key.PublicKey()
		must(t, err)
		return key, name
	}
	sign := func(claims jwt.Claims, key nkeys.KeyPair) string {
		signed, err := claims.Encode(key)
		must(t, err)
		return signed
	}
	operatorKey, operator := identity(nkeys.CreateOperator)
	_, system := identity(nkeys.CreateAccount)
	accountKey, account := identity(nkeys.CreateAccount)
	userKey, user := identity(nkeys.CreateUser)
	claims := jwt.NewAccountClaims(account)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: 128 << 20, Streams: 1, Consumer: 1}

	seed, err := userKey.Seed()
	must(t, err)
	creds, err = jwt.FormatUserConfig(sign(jwt.NewUserClaims(user), accountKey), seed)
	must(t, err)
	return fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload { %[2]s: %q, %s: %q }\n",
		sign(jwt.NewOperatorClaims(operator), operatorKey), system, sign(jwt.NewAccountClaims(system), operatorKey), account, sign(claims, operatorKey)), creds
}
