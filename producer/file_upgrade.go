package producer

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/snblend/snblend/schemas"
)

// upgrade rewrites an Avro container under the present schema. The copy takes the
// file's place in one step, so a process that is killed leaves one or the other whole.
func (f *File) upgrade() error {
	events, err := schemas.ReadCandidates(io.NewSectionReader(f.file, 0, f.size))
	if err != nil {
		return err
	}
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	path, err := filepath.EvalSymlinks(f.file.Name())
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path+".upgrade", os.O_RDWR|os.O_CREATE|os.O_TRUNC|os.O_APPEND, info.Mode().Perm())
	if err != nil {
		return err
	}
	lock := flock.New(file.Name())
	size, err := writeLocked(file, lock, events)
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, file.Close(), lock.Close(), os.Remove(file.Name()))
	}
	err = errors.Join(f.file.Close(), f.lock.Close())
	f.file, f.lock, f.size = file, lock, size
	return err
}

func writeLocked(file *os.File, lock *flock.Flock, events []schemas.Candidate) (size int64, err error) {
	// No other process has the copy yet, so this fails only where nothing can be locked.
	_, _ = lock.TryLock()
	if err := schemas.WriteCandidates(file, events...); err != nil {
		return 0, err
	}
	if err := file.Sync(); err != nil {
		return 0, err
	}
	return file.Seek(0, io.SeekEnd)
}
