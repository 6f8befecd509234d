package state

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/rpc"
	"os"
	"path/filepath"
	"sync"
)

// bbolt lets one process open a file. So that a live state can be inspected and
// exported, that process offers its backend to others on a Unix socket in the folder.
const (
	socketFile = "state.sock"
	// serviceName changes with the meaning of any call, so that unlike releases refuse each other.
	serviceName = "snblend1"
)

// atSocket calls use with a path to a folder's socket that is short enough to bind or dial.
func atSocket[T any](dir string, use func(path string) (T, error)) (result T, err error) {
	const longestPath = 100 // bytes; the kernel takes 104 to 108
	path := filepath.Join(dir, socketFile)
	if len(path) <= longestPath {
		return use(path)
	}
	dir, err = filepath.Abs(dir)
	if err != nil {
		return result, err
	}
	short, err := os.MkdirTemp("", "snblend-")
	if err != nil {
		return result, err
	}
	defer os.RemoveAll(short)
	link := filepath.Join(short, "d")
	if err := os.Symlink(dir, link); err != nil {
		return result, err
	}
	return use(filepath.Join(link, socketFile))
}

// sharing serves visitors until it is closed.
type sharing struct {
	path     string
	listener *net.UnixListener
	hangUp   context.CancelFunc
	serving  sync.WaitGroup
}

// share starts to serve visitors. The socket admits those who could write the file itself.
func (b *boltBackend) share(dir string) (io.Closer, error) {
	server := rpc.NewServer()
	if err := server.RegisterName(serviceName, host{backend: b}); err != nil {
		return nil, err
	}
	file, err := os.Stat(filepath.Join(dir, boltFile))
	if err != nil {
		return nil, err
	}
	s := &sharing{path: filepath.Join(dir, socketFile)}
	// This process has the file's lock, so any socket there is that of a dead one.
	_ = os.Remove(s.path)
	s.listener, err = atSocket(dir, func(path string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
	})
	if err != nil {
		return nil, err
	}
	s.listener.SetUnlinkOnClose(false)
	open, hangUp := context.WithCancel(context.Background())
	s.hangUp = hangUp
	if err := os.Chmod(s.path, file.Mode().Perm()); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.serving.Go(func() {
		for {
			visitor, err := s.listener.Accept()
			if err != nil {
				return
			}
			forget := context.AfterFunc(open, func() { visitor.Close() })
			s.serving.Go(func() {
				defer forget()
				server.ServeConn(visitor)
			})
		}
	})
	return s, nil
}

func (s *sharing) Close() error {
	s.hangUp()
	err := s.listener.Close()
	s.serving.Wait()
	if errors.Is(err, net.ErrClosed) {
		return nil // a second Close must not remove the socket of the folder's next holder
	}
	_ = os.Remove(s.path) // one that is left behind does no harm
	return err
}

// host answers a visitor's calls.
type host struct{ backend *boltBackend }

// Call makes one call of the backend. It has the form that net/rpc asks for.
func (h host) Call(q request, a *answer) error {
	ctx, b := context.Background(), h.backend
	var err error
	var entries []entry
	switch q.Method {
	case callRecords:
		a.Values, err = b.records(ctx, q.Keys)
	case callSwap:
		a.Made, err = b.swap(ctx, convert(q.Changes, sentChange.received))
	case callLowest:
		entries, err = b.lowest(ctx, index(q.Name), q.Lo, q.Hi, q.Limit)
	case callPage:
		entries, err = b.from(index(q.Name), q.Value, math.Inf(1), batchSize)
	case callCount:
		a.Count, err = b.count(ctx, index(q.Name))
	case callEvent:
		a.Value, err = b.event(ctx, q.Name)
	case callPending:
		var pending []Pending
		pending, err = b.pending(ctx, q.Name, q.Limit)
		a.Pending = convert(pending, Pending.sent)
	case callAcknowledge:
		err = b.acknowledge(ctx, q.Name, convert(q.Pending, sentPending.received))
	case callBacklog:
		a.Counts, err = b.backlog(ctx)
	case callNote:
		a.Value, err = b.note(ctx, q.Name)
	case callSetNote:
		err = b.setNote(ctx, q.Name, q.Value)
	case callInitNote:
		err = b.initNote(ctx, q.Name, q.Value)
	case callWritable:
		err = b.writable(ctx)
	default:
		err = errors.New("the process that has the folder is of another release; use that release")
	}
	a.Entries = convert(entries, entry.sent)
	a.Failure = failureOf(err)
	return nil
}
