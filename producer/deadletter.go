package producer

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// DeadLetter is a message that could not be decoded, byte for byte.
type DeadLetter struct {
	Origin, Reason string
	Key, Value     []byte
}

// DeadLetters keeps such messages where they can be replayed from.
type DeadLetters interface {
	// Keep returns nil once the message is safe.
	Keep(ctx context.Context, letter DeadLetter) error
}

// DeadLetterFolder keeps a message's value as NAME, its key as NAME.key if it has
// one, and its origin and reason as NAME.reason. NAME comes from the content, so
// a repeat takes no more room. The folder is made when it is first needed.
type DeadLetterFolder string

// Keep implements [DeadLetters].
func (dir DeadLetterFolder) Keep(_ context.Context, letter DeadLetter) error {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d:%s%s", len(letter.Key), letter.Key, letter.Value))
	path := filepath.Join(string(dir), hex.EncodeToString(sum[:12]))
	err := os.MkdirAll(string(dir), 0o755)
	if err == nil {
		err = writeWhole(path+".reason", []byte(letter.Origin+"\n"+letter.Reason+"\n"))
	}
	if err == nil && len(letter.Key) > 0 {
		err = writeWhole(path+".key", letter.Key)
	}
	if err == nil {
		err = writeWhole(path, letter.Value)
	}
	if err == nil {
		err = syncPath(string(dir))
	}
	if err != nil {
		return fmt.Errorf("cannot keep a dead letter: %w; make room, or set dead_letters.dir to another folder", err)
	}
	return nil
}

// writeWhole leaves either all of a file or none.
func writeWhole(path string, data []byte) error {
	temp, err := os.CreateTemp(filepath.Dir(path), ".partial-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err = errors.Join(err, temp.Chmod(0o644), temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}

func syncPath(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
