package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// MinServerVersion is the oldest NATS with the JetStream API that is used here.
const MinServerVersion = "2.9"

const (
	// pullBytes is how much the server may send ahead of the aggregator.
	pullBytes = 8 << 20
	// ackWait is long, as a repeat is of use only if an acknowledgement was lost.
	ackWait = 2 * time.Minute
	// pullHeartbeat bounds the time to notice that the consumer has gone.
	pullHeartbeat = 5 * time.Second
	// apiTimeout bounds a request to JetStream.
	apiTimeout = 10 * time.Second
)

// Queue names one coordinator's stream, so that several can share a NATS server.
// It holds only letters and digits.
type Queue string

// Subject returns where workers publish.
func (q Queue) Subject() string { return "ergodic." + string(q) + ".batches" }

func (q Queue) stream() string { return "ergodic-" + string(q) }

// Receiver is the aggregator's connection to the stream.
type Receiver struct {
	queue    Queue
	conn     *nats.Conn
	js       jetstream.JetStream
	messages jetstream.MessagesContext
	parts    assembler
	cause    func() error // why the connection is of no more use, or nil
}

// Delivery is a parcel that takes up room in the stream until it is acknowledged.
// Its Run is empty if the message was not a parcel at all.
type Delivery struct {
	Parcel
	conn  *nats.Conn
	reply string // where to acknowledge; the message itself would keep its data in memory until then
}

// Ack frees the delivery's room in the stream. If that is lost the delivery is repeated, which does no harm.
func (d Delivery) Ack() {
	_ = d.conn.Publish(d.reply, []byte("+ACK"))
}

// NewReceiver connects to NATS and makes the stream afresh. Whatever was
// published before is gone, so sampling must go on from what is stored.
func NewReceiver(ctx context.Context, access Access, queue Queue) (*Receiver, error) {
	broken, lost := context.WithCancelCause(context.Background())
	conn, err := access.connect("ergodic aggregator", lost)
	if err != nil {
		return nil, err
	}
	r := &Receiver{queue: queue, conn: conn, cause: func() error { return context.Cause(broken) }, parts: assembler{limit: 2 * MaxParcel}}
	if err := r.subscribe(ctx); err != nil {
		version := conn.ConnectedServerVersion()
		conn.Close()
		return nil, fmt.Errorf("making a stream on NATS %s (it needs version %s or later, JetStream enabled, and %d MiB of its memory storage): %w",
			version, MinServerVersion, StreamBytes>>20, err)
	}
	// NATS tells of a refused acknowledgement only through lost, and the stream would just stay full.
	context.AfterFunc(broken, r.messages.Stop)
	return r, nil
}

func (r *Receiver) subscribe(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	if r.js, err = jetstream.New(r.conn); err != nil {
		return err
	}
	if err := r.js.DeleteStream(ctx, r.queue.stream()); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	stream, err := r.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: r.queue.stream(), Subjects: []string{r.queue.Subject()},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
		MaxBytes: StreamBytes, Discard: jetstream.DiscardNew, MaxMsgSize: maxPart,
	})
	if err != nil {
		return err
	}
	consumer, err := stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: "aggregator", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
	})
	if err != nil {
		return err
	}
	r.messages, err = consumer.Messages(jetstream.PullMaxBytes(pullBytes), jetstream.PullHeartbeat(pullHeartbeat))
	return err
}

// Next waits for a whole parcel. After an error the Receiver must be replaced.
func (r *Receiver) Next(ctx context.Context) (Delivery, error) {
	for {
		message, err := r.messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return Delivery{}, fmt.Errorf("receiving from NATS: %w", cmp.Or(r.cause(), err))
		}
		delivery := Delivery{conn: r.conn, reply: message.Reply()}
		l, ok := readLabel(message.Headers())
		if !ok {
			return delivery, nil
		}
		if data, whole := r.parts.add(l, message.Data()); whole {
			delivery.Parcel = Parcel{Run: l.run, Lease: l.lease, Data: data}
			return delivery, nil
		}
		// A parcel may be larger than the stream, so only its last part waits for the disk.
		delivery.Ack()
	}
}

// Close removes the stream, if NATS can still be reached, and ends the connection.
func (r *Receiver) Close() {
	r.messages.Stop()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = r.js.DeleteStream(ctx, r.queue.stream()) // the next Receiver removes it otherwise
	r.conn.Close()
}
