package transport

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

func TestARefusedAcknowledgementIsAnError(t *testing.T) {
	rules := &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"$JS.ACK.>"}}}
	broker, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(),
		Users: []*server.User{{Username: "u", Password: "p", Permissions: rules}},
	})
	if err != nil {
		t.Fatal(err)
	}
	broker.Start()
	defer broker.Shutdown()
	if !broker.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	r, err := NewReceiver(t.Context(), Access{URL: broker.ClientURL(), Credentials: Credentials{User: "u", Password: "p"}}, "q")
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if _, err := r.js.Publish(t.Context(), r.queue.Subject(), []byte("anything")); err != nil {
		t.Fatal(err)
	}
	delivery, err := r.Next(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	delivery.Ack()
	if _, err := r.Next(t.Context()); !Refused(err) {
		t.Errorf("got %v", err)
	}
}
