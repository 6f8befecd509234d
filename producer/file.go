package producer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/snblend/snblend/schemas"
)

// File is a sink that appends to a file: an Avro container if its name ends in
// .avro, and otherwise JSON lines. It holds each event once, because it knows
// those that the file had, and it mends an end that a killed process left torn.
type File struct {
	file *os.File
	lock *flock.Flock
	avro bool
	size int64 // up to the end of the last whole event
	have map[identity]bool
	// states are the ids of the states whose events it held when it was opened.
	states map[string]bool
}

// OpenFile opens or creates a file of events. It refuses one that holds anything else.
func OpenFile(path string) (*File, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file; name one, or - for standard output", path)
	}
	f := &File{lock: flock.New(path), avro: strings.EqualFold(filepath.Ext(path), ".avro"), have: map[identity]bool{}}
	err = os.MkdirAll(filepath.Dir(path), 0o755)
	if err == nil {
		f.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	}
	if err != nil {
		return nil, fmt.Errorf("output file: %w", err)
	}
	if err := f.load(); err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *File) load() error {
	locked, lockErr := f.lock.TryLock()
	if lockErr == nil && !locked {
		return errors.New("another process is writing it; give each a file of its own")
	}
	scan := scanLines
	if f.avro {
		scan = scanContainer
	}
	f.states = map[string]bool{}
	var err error
	f.size, err = scan(f.file, func(c schemas.Candidate) {
		f.have[identityOf(c)] = true
		f.states[c.State] = true
	})
	if err != nil {
		return fmt.Errorf("cannot append to what it holds (%w); move it away or name another file", err)
	}
	if err := f.file.Truncate(f.size); err != nil || !f.avro || f.size == 0 {
		return err
	}
	outdated, err := schemas.Outdated(io.NewSectionReader(f.file, 0, f.size))
	if err != nil || !outdated {
		return err
	}
	if err := f.upgrade(); err != nil {
		return fmt.Errorf("its schema lacks fields of this release, and it cannot be rewritten (%w); move it away or name another file", err)
	}
	return nil
}

// HeldOthers implements [Witness].
func (f *File) HeldOthers(stateID string) bool {
	return len(f.states) > 1 || len(f.states) == 1 && !f.states[stateID]
}

// Send implements [Sink].
func (f *File) Send(ctx context.Context, events []schemas.Candidate) error {
	events = slices.DeleteFunc(slices.Clone(events), func(c schemas.Candidate) bool { return f.have[identityOf(c)] })
	if len(events) == 0 {
		return nil
	}
	err := f.append(ctx, events)
	if err == nil {
		err = f.file.Sync()
	}
	info, statErr := f.file.Stat()
	if err = errors.Join(err, statErr); err != nil {
		// A full disk can leave half an event.
		return errors.Join(err, f.file.Truncate(f.size))
	}
	f.size = info.Size()
	for _, c := range events {
		f.have[identityOf(c)] = true
	}
	return nil
}

func (f *File) append(ctx context.Context, events []schemas.Candidate) error {
	if !f.avro {
		return Stream{W: f.file}.Send(ctx, events)
	}
	if _, err := f.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return schemas.WriteCandidates(f.file, events...)
}

// Close implements [Sink]. An Avro file without events still gets its header.
func (f *File) Close() error {
	var err error
	info, statErr := f.file.Stat()
	if f.avro && statErr == nil && info.Size() == 0 {
		err = schemas.WriteCandidates(f.file)
	}
	return errors.Join(err, f.file.Close(), f.lock.Close())
}
