package consumer

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync/atomic"
)

// Rereader finds messages again by their [Message.Origin].
type Rereader interface {
	// Reread visits those of the messages that are still there, in any order.
	Reread(ctx context.Context, origins []string, visit func(Message) error) error
}

// FileRereader reads again what [OpenFiles] or [OpenReplay] gave for the same paths.
// It reads an archive from its start to the last message that is wanted, and no other file.
type FileRereader struct {
	Paths   []string
	Decoder *Decoder
}

// Reread implements [Rereader].
func (r FileRereader) Reread(ctx context.Context, origins []string, visit func(Message) error) error {
	if len(origins) == 0 {
		return nil
	}
	files, _, err := listFiles(r.Paths)
	if err != nil {
		return err
	}
	wanted := originsByPath(origins)
	for _, f := range files {
		if err := r.rereadFile(ctx, f, wanted[f.path], visit); err != nil {
			return err
		}
	}
	return nil
}

// originsByPath files each origin under every path that it may start with, since the
// separator between a file and its member can also be part of a name.
func originsByPath(origins []string) map[string]map[string]bool {
	const separator = ": "
	byPath := map[string]map[string]bool{}
	for _, origin := range origins {
		parts := strings.Split(origin, separator)
		for i := range parts {
			path := strings.Join(parts[:i+1], separator)
			if byPath[path] == nil {
				byPath[path] = map[string]bool{}
			}
			byPath[path][origin] = true
		}
	}
	return byPath
}

func (r FileRereader) rereadFile(ctx context.Context, f file, wanted map[string]bool, visit func(Message) error) error {
	if len(wanted) == 0 {
		return nil
	}
	info, err := os.Stat(f.path)
	if err != nil || !info.Mode().IsRegular() { // a pipe would wait for a writer that has gone
		return err
	}
	feed := startFeed([]file{f}, r.Decoder, new(atomic.Int64))
	defer feed.close()
	for len(wanted) > 0 {
		m, _, err := feed.next(ctx, nil)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && wanted[m.Origin] {
			delete(wanted, m.Origin)
			err = visit(m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
