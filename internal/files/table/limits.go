package table

import (
	"errors"
	"fmt"
	"io"
)

// These limits keep a small damaged or hostile file from taking much memory or time.
const (
	// blockBytes is the text that is split at once, and so the longest line. It
	// holds the header, and rows enough to show which decimal mark the table uses.
	blockBytes = 1 << 20
	// blockCells is the size of a block in the formats that are not text.
	blockCells = 1 << 18
	// maxColumns is above the 1,300 of Rubin's object table.
	maxColumns = 4096
	// maxCellBytes cuts short the text of a binary cell. No name or number is as long.
	maxCellBytes = 1024
	// maxWholeBytes bounds JSON, VOTables, and whatever else cannot be read in blocks.
	maxWholeBytes = 128 << 20
	// maxSparseCells bounds a table in JSON or in a sheet, where an empty cell takes no room in the file.
	maxSparseCells = 30_000_000
	// maxDepth bounds the nesting of JSON and XML.
	maxDepth = 64
	// maxDeclared is beyond the size of any file, and keeps sums of declared sizes from overflowing.
	maxDeclared = 1 << 50
	// A file may unpack to freeBytes, or to maxExpansion times its size if that
	// is more. Measurements compress by less than ten.
	freeBytes    = 16 << 20
	maxExpansion = 100
)

// ErrLimit is the cause of every refusal of a file for its size.
var ErrLimit = errors.New("past the limit")

// ErrRows is the refusal of a file for [Request.MaxRows].
var ErrRows = fmt.Errorf("its rows are %w", ErrLimit)

var (
	errColumns   = fmt.Errorf("its columns are %w of %d", ErrLimit, maxColumns)
	errCells     = fmt.Errorf("its cells are %w of %d", ErrLimit, maxSparseCells)
	errDepth     = fmt.Errorf("its nesting is %w of %d levels", ErrLimit, maxDepth)
	errWhole     = fmt.Errorf("its size is %w of %d MiB for this format; split it, or save it as CSV, FITS or Parquet", ErrLimit, maxWholeBytes>>20)
	errExpansion = fmt.Errorf("it unpacks %w of %d times its size; if it is sound, save it uncompressed", ErrLimit, maxExpansion)
)

// mostUnpacked is the most bytes that so many may unpack to.
func mostUnpacked(packed int64) int64 { return max(freeBytes, maxExpansion*packed) }

func expandsTooFar(packed, unpacked int64) bool { return unpacked > mostUnpacked(packed) }

// meter counts the bytes that pass, and fails as soon as check does.
type meter struct {
	in    io.Reader
	bytes int64
	check func(bytes int64) error // may be nil
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.in.Read(p)
	m.bytes += int64(n)
	if m.check != nil {
		if err := m.check(m.bytes); err != nil {
			return 0, err
		}
	}
	return n, err
}

// bounded fails past maxWholeBytes.
func bounded(in io.Reader) io.Reader {
	return &meter{in: in, check: func(bytes int64) error {
		if bytes > maxWholeBytes {
			return errWhole
		}
		return nil
	}}
}

// damaged explains a failure to read, unless a limit caused it.
func damaged(err error) error {
	if errors.Is(err, ErrLimit) {
		return err
	}
	return fmt.Errorf("it is damaged or cut short (%w); fetch or save it again", err)
}

// guarded turns the panics that damaged files cause in a library into errors.
func guarded(call func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return call()
}
