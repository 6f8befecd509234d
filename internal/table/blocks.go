package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
)

// blockBytes holds the lines that are searched for the header, and rows enough
// to show which decimal mark the table uses.
const blockBytes = 1 << 20

// Blocks is [Read] for a table of any size. It yields the table again and again,
// each time with the next megabyte of rows in place of the last. An error ends it.
func Blocks(in io.Reader, lacks func(cells []string) int) iter.Seq2[*Table, error] {
	return func(yield func(*Table, error) bool) {
		err := readBlocks(in, lacks, func(t *Table) bool { return yield(t, nil) })
		if err != nil {
			yield(nil, err)
		}
	}
}

func readBlocks(in io.Reader, lacks func(cells []string) int, yield func(*Table) bool) error {
	in, err := openText(in)
	if err != nil {
		return err
	}
	var (
		t      *Table
		buffer bytes.Buffer
		above  int // lines before the block
	)
	for last := false; !last; {
		_, err := io.CopyN(&buffer, in, int64(blockBytes-buffer.Len()))
		last = errors.Is(err, io.EOF)
		if err != nil && !last {
			return fmt.Errorf("it is damaged or cut short after line %d: %w", above, err)
		}
		end := buffer.Len()
		if !last {
			end = endOfRows(buffer.Bytes())
		}
		if end == 0 && !last {
			return fmt.Errorf("line %d is longer than %d MiB; save the table as CSV", above+1, blockBytes>>20)
		}
		text, guessed, err := decodeText(buffer.Next(end))
		if err != nil {
			return err
		}
		if t == nil {
			t, text, err = begin(text, lacks)
			if err != nil {
				return err
			}
			above = len(t.Preamble) + 1
		}
		t.Guessed = guessed
		if err := t.split(text, above); err != nil {
			return err
		}
		if !yield(t) {
			return nil
		}
		above += strings.Count(text, "\n")
	}
	return nil
}

// endOfRows returns the length of the whole rows at the start of data.
func endOfRows(data []byte) int {
	lineEnd, quote := byte('\n'), []byte(`"`)
	if bytes.IndexByte(data, lineEnd) < 0 {
		lineEnd = '\r'
	}
	end := bytes.LastIndexByte(data, lineEnd) + 1
	// A quoted cell may hold line ends, so a cut should have an even number of
	// quotes before it. If no cut has, the odd quote is a stray one.
	quotes := bytes.Count(data[:end], quote)
	for cut := end; cut > 0; {
		if quotes%2 == 0 {
			return cut
		}
		lineStart := bytes.LastIndexByte(data[:cut-1], lineEnd) + 1
		quotes -= bytes.Count(data[lineStart:cut], quote)
		cut = lineStart
	}
	return end
}
