package consumer

import (
	"fmt"
	"os"
)

// spoolMemory is how much a spool holds before it turns to a file.
const spoolMemory = 16 << 20

// spool holds decoded alerts until their turn comes: a thirtieth of the
// archive's size, since cutouts and unused fields are gone.
type spool struct {
	file    *os.File
	flushed int64
	tail    []byte // what follows the file's bytes
	memory  int
	waiting int // records not yet taken
}

func (s *spool) put(r record) (offset int64, size int, err error) {
	if len(s.tail) >= s.memory {
		if err := s.flush(); err != nil {
			return 0, 0, fmt.Errorf("cannot sort the alerts by time: %w; set TMPDIR to a folder with room", err)
		}
	}
	start := len(s.tail)
	s.tail = r.append(s.tail)
	s.waiting++
	return s.flushed + int64(start), len(s.tail) - start, nil
}

func (s *spool) flush() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp("", "snblend-replay-")
		if err != nil {
			return err
		}
		// Without a name, the file goes away however the process ends.
		_ = os.Remove(s.file.Name())
	}
	if _, err = s.file.WriteAt(s.tail, s.flushed); err == nil {
		s.flushed, s.tail = s.flushed+int64(len(s.tail)), s.tail[:0]
	}
	return err
}

func (s *spool) take(offset int64, size int) (record, error) {
	s.waiting--
	if offset >= s.flushed {
		return parseRecord(s.tail[offset-s.flushed:][:size]), nil
	}
	data := make([]byte, size)
	if _, err := s.file.ReadAt(data, offset); err != nil {
		return record{}, fmt.Errorf("cannot read back the sorted alerts: %w", err)
	}
	return parseRecord(data), nil
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name()) // where an open file cannot be removed
	}
	s.file, s.tail = nil, nil
}
