package state

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/rpc"
	"sync"
	"time"
)

// visitor is the backend of a folder that another process has, and shares.
type visitor struct {
	dir    string
	mu     sync.Mutex
	client *rpc.Client // nil until it is dialled, and after it has failed
}

func visit(ctx context.Context, dir string) (*visitor, error) {
	v := &visitor{dir: dir}
	_, err := v.connection(ctx)
	return v, err
}

// connection dials again after a failure, so that a web page outlives a restart of the holder.
func (v *visitor) connection(ctx context.Context) (*rpc.Client, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.client != nil {
		return v.client, nil
	}
	socket, err := atSocket(v.dir, func(path string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", path) })
	if err != nil {
		return nil, err
	}
	v.client = rpc.NewClient(socket)
	return v.client, nil
}

func (v *visitor) call(ctx context.Context, q request) (answer, error) {
	client, err := v.connection(ctx)
	if err != nil {
		return answer{}, v.unanswered(err)
	}
	var a answer
	call := client.Go(serviceName+".Call", q, &a, nil)
	select {
	case <-ctx.Done():
		return answer{}, ctx.Err()
	case <-call.Done:
	}
	switch {
	case call.Error != nil:
		_ = v.close() // the connection is broken already
		return answer{}, v.unanswered(call.Error)
	case a.Failure != nil:
		return answer{}, a.Failure
	}
	return a, nil
}

func (v *visitor) unanswered(err error) error {
	return fmt.Errorf("the process that had state %s no longer answers (%w); give the command again", v.dir, err)
}

func (v *visitor) records(ctx context.Context, keys []string) ([][]byte, error) {
	a, err := v.call(ctx, request{Method: callRecords, Keys: keys})
	for i, value := range a.Values {
		if len(value) == 0 {
			a.Values[i] = nil // gob does not tell nil from empty
		}
	}
	return a.Values, err
}

func (v *visitor) swap(ctx context.Context, changes []change) ([]bool, error) {
	a, err := v.call(ctx, request{Method: callSwap, Changes: convert(changes, change.sent)})
	return a.Made, err
}

func (v *visitor) lowest(ctx context.Context, in index, lo, hi float64, limit int) ([]entry, error) {
	a, err := v.call(ctx, request{Method: callLowest, Name: string(in), Lo: lo, Hi: hi, Limit: limit})
	return convert(a.Entries, sentEntry.received), err
}

func (v *visitor) walk(ctx context.Context, in index, visit func([]string) error) error {
	return walkPages(func(start []byte) ([]entry, error) {
		a, err := v.call(ctx, request{Method: callPage, Name: string(in), Value: start})
		return convert(a.Entries, sentEntry.received), err
	}, visit)
}

func (v *visitor) count(ctx context.Context, in index) (int, error) {
	a, err := v.call(ctx, request{Method: callCount, Name: string(in)})
	return a.Count, err
}

func (v *visitor) event(ctx context.Context, key string) ([]byte, error) {
	a, err := v.call(ctx, request{Method: callEvent, Name: key})
	return a.Value, err
}

func (v *visitor) pending(ctx context.Context, sink string, limit int) ([]Pending, error) {
	a, err := v.call(ctx, request{Method: callPending, Name: sink, Limit: limit})
	return convert(a.Pending, sentPending.received), err
}

func (v *visitor) acknowledge(ctx context.Context, sink string, delivered []Pending) error {
	_, err := v.call(ctx, request{Method: callAcknowledge, Name: sink, Pending: convert(delivered, Pending.sent)})
	return err
}

func (v *visitor) backlog(ctx context.Context) (map[string]int, error) {
	a, err := v.call(ctx, request{Method: callBacklog})
	counts := map[string]int{}
	maps.Copy(counts, a.Counts)
	return counts, err
}

func (v *visitor) lock(context.Context, string, string, time.Duration) (bool, error) {
	return false, errors.New("only the process that has a state folder delivers its events")
}

func (v *visitor) note(ctx context.Context, name string) ([]byte, error) {
	a, err := v.call(ctx, request{Method: callNote, Name: name})
	return a.Value, err
}

func (v *visitor) setNote(ctx context.Context, name string, value []byte) error {
	_, err := v.call(ctx, request{Method: callSetNote, Name: name, Value: value})
	return err
}

func (v *visitor) initNote(ctx context.Context, name string, value []byte) error {
	_, err := v.call(ctx, request{Method: callInitNote, Name: name, Value: value})
	return err
}

func (v *visitor) writable(ctx context.Context) error {
	_, err := v.call(ctx, request{Method: callWritable})
	return err
}

func (v *visitor) warnings(context.Context) []string { return nil }

func (v *visitor) close() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.client == nil {
		return nil
	}
	err := v.client.Close()
	v.client = nil
	return err
}
