package consumer

import (
	"context"
	"io"
	"sync/atomic"
	"time"
)

// Archive is a source that reads files. It keeps no place between runs, so its
// Commit does nothing; the same files give the same messages in the same order.
type Archive interface {
	Source
	// Progress returns the bytes read so far, and the size of all the files.
	// It may be called from any goroutine.
	Progress() (done, total int64)
}

// archive is what the sources that read files share.
type archive struct {
	decoder *Decoder
	read    atomic.Int64
	total   int64
	paused  bool
}

func (a *archive) Progress() (done, total int64) { return min(a.read.Load(), a.total), a.total }
func (a *archive) Commit([]Message) error        { return nil }
func (a *archive) Pause() error                  { a.paused = true; return nil }
func (a *archive) Resume() error                 { a.paused = false; return nil }

// feed unwraps files ahead of its reader.
type feed struct {
	messages chan Message
	stop     chan struct{}
}

func startFeed(files []file, d *Decoder, read *atomic.Int64) *feed {
	const waiting = 8 // messages; few, since each may be as large as the limit
	f := &feed{messages: make(chan Message, waiting), stop: make(chan struct{})}
	u := unwrapper{decoder: d, read: read, emit: func(m Message) bool {
		select {
		case f.messages <- m:
			return true
		case <-f.stop:
			return false
		}
	}}
	go func() {
		defer close(f.messages)
		for _, file := range files {
			if !u.file(file) {
				return
			}
		}
	}()
	return f
}

// next returns io.EOF at the end, and false if the deadline comes first. A nil feed never yields.
func (f *feed) next(ctx context.Context, deadline <-chan time.Time) (m Message, ok bool, err error) {
	var messages chan Message
	if f != nil {
		messages = f.messages
	}
	select {
	case m, ok = <-messages:
		if !ok {
			err = io.EOF
		}
	case <-deadline:
	case <-ctx.Done():
		err = ctx.Err()
	}
	return m, ok, err
}

// close does not wait for the reader, which may be blocked on a pipe.
func (f *feed) close() {
	if f != nil {
		close(f.stop)
	}
}

// idle is Poll for a paused archive.
func idle(ctx context.Context) ([]Message, error) {
	_, _, err := (*feed)(nil).next(ctx, time.After(pollWait))
	return nil, err
}

type fileSource struct {
	archive
	feed *feed
}

// OpenFiles yields the messages of files, folders and tar archives, gzipped or
// not, as they are stored. A file that cannot be read becomes a message that
// does not decode. The decoder lends its limits.
func OpenFiles(paths []string, d *Decoder) (Archive, error) {
	files, total, err := listFiles(paths)
	if err != nil {
		return nil, err
	}
	s := &fileSource{archive: archive{decoder: d, total: total}}
	s.feed = startFeed(files, d, &s.read)
	return s, nil
}

func (s *fileSource) Poll(ctx context.Context, limit int) ([]Message, error) {
	if s.paused {
		return idle(ctx)
	}
	var batch []Message
	deadline := time.After(pollWait)
	for size := 0; len(batch) < limit && size < batchBytes; {
		m, ok, err := s.feed.next(ctx, deadline)
		if !ok && batch == nil {
			return nil, err
		} else if !ok {
			break
		}
		batch, size = append(batch, m), size+len(m.Value)
	}
	return batch, nil
}

func (s *fileSource) Close() error {
	s.feed.close()
	s.feed = nil
	return nil
}
