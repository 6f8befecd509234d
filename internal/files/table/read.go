package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"regexp"

	"github.com/klauspost/compress/gzip"
)

// Request says which table the caller is looking for.
type Request struct {
	// Lacks says how many of the needed columns some names fail to include. The
	// header is the first line that lacks none, and is a comment only if no other will do.
	Lacks func(names []string) int
	// Wants, if set, spares the decoding of columns that nobody will use. The
	// other columns of Parquet and FITS tables come with empty cells.
	Wants func(name string) bool
	// Shares says which of a Parquet file's flat columns to repeat beside each item
	// of a nested one. If it is nil, nested columns are not read.
	Shares func(name string) bool
	// Headerless, if set, may name the columns of a text table that has no
	// header, given its first row. It returns nil if it cannot.
	Headerless func(cells []string) []string
	// MaxRows, if above 0, refuses a file with more rows.
	MaxRows int
}

func (r Request) wants(name string) bool { return r.Wants == nil || r.Wants(name) }

// NoHeaderError reports a file in which no table has the columns that are needed.
type NoHeaderError struct {
	// Line and Cells are those of the header that came closest. Line is 0 in a format without lines.
	Line  int
	Cells []string
}

func (e *NoHeaderError) Error() string { return "no line names the columns that are needed" }

// Read yields each table of a file that has the requested columns, a block of
// rows at a time, so that memory does not grow with the file. A block's rows are
// valid until the next is yielded. An error ends it.
func Read(in io.Reader, request Request) iter.Seq2[*Table, error] {
	return func(yield func(*Table, error) bool) {
		out := &sink{request: request, yield: func(t *Table) bool { return yield(t, nil) }}
		err := read(in, out)
		if err == nil && !out.found {
			err = &out.closest
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// ReadFile is [Read] for a path. Its errors do not name the file.
func ReadFile(path string, request Request) iter.Seq2[*Table, error] {
	return func(yield func(*Table, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(nil, errors.Unwrap(err))
			return
		}
		defer file.Close()
		Read(file, request)(yield)
	}
}

const (
	sniffBytes   = 4096
	parquetMagic = "PAR1"
)

// A title may start with a bracket too, so JSON is known by what follows it.
var jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*[\[{\]])`)

func read(file io.Reader, out *sink) error {
	in, gzipped, err := unpack(file)
	if err != nil {
		return damaged(err)
	}
	readWhole := func(format func(io.ReaderAt, int64, *sink) error) error {
		whole, err := seekable(file, in, gzipped)
		if err != nil {
			return err
		}
		return format(whole, whole.Size(), out)
	}
	start, _ := in.Peek(sniffBytes) // an error comes again with the next read
	starts := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	switch {
	case starts(parquetMagic + "\x15"):
		return readWhole(readParquet)
	case starts("PK\x03\x04"):
		return readWhole(readExcel)
	case starts("SIMPLE  ="):
		return readFITS(in, out)
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("it is a spreadsheet in the old format, or has a password; save it as .xlsx or CSV")
	case starts("\x89HDF"):
		return errors.New("it is an HDF5 file; save the table as CSV, FITS or Parquet")
	}
	in = toUTF8(in)
	start, _ = in.Peek(sniffBytes)
	start = bytes.TrimLeft(start, "\ufeff \t\r\n")
	switch {
	case starts("<?xml"), starts("<") && bytes.Contains(start, []byte("VOTABLE")):
		return readVOTable(bounded(in), out)
	case jsonStart.Match(start):
		return readJSON(bounded(in), out)
	}
	return readText(in, out)
}

// unpack undoes gzip, if the input has it.
func unpack(file io.Reader) (in *bufio.Reader, gzipped bool, err error) {
	packed := &meter{in: file}
	in = bufio.NewReaderSize(packed, sniffBytes)
	start, err := in.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, false, err
	}
	if string(start) != "\x1f\x8b" {
		return in, false, nil
	}
	inflater, err := gzip.NewReader(in)
	if err != nil {
		return nil, true, err
	}
	unpacked := &meter{in: inflater, check: func(bytes int64) error {
		if expandsTooFar(packed.bytes, bytes) {
			return errExpansion
		}
		return nil
	}}
	return bufio.NewReaderSize(unpacked, sniffBytes), true, nil
}

// toUTF8 undoes an encoding that the first bytes give away.
func toUTF8(in *bufio.Reader) *bufio.Reader {
	const markBytes = 4
	start, _ := in.Peek(markBytes) // an error comes again with the next read
	marked := encodingOf(start)
	if marked == nil {
		return in
	}
	return bufio.NewReaderSize(marked.NewDecoder().Reader(in), sniffBytes)
}

// seekable serves the formats that are read from their end. A regular file is
// read in place; a pipe or a gzipped file has to be held in memory.
func seekable(file, unpacked io.Reader, gzipped bool) (*io.SectionReader, error) {
	regular, ok := file.(interface {
		io.ReaderAt
		Stat() (fs.FileInfo, error)
	})
	if ok && !gzipped {
		info, err := regular.Stat()
		if err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(regular, 0, info.Size()), nil
		}
	}
	data, err := io.ReadAll(bounded(unpacked))
	if err != nil {
		return nil, damaged(err)
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), nil
}

// Head returns the first bytes of a file, out of gzip and in UTF-8 if they are marked as another Unicode encoding.
func Head(path string, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in, _, err := unpack(file)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(toUTF8(in), size))
}
