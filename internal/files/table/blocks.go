package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// readText passes on a text table a block at a time.
func readText(in io.Reader, out *sink) error {
	var (
		text   *textTable
		buffer bytes.Buffer
		above  int // lines before the block
	)
	for last := false; !last; {
		_, err := io.CopyN(&buffer, in, int64(blockBytes-buffer.Len()))
		last = errors.Is(err, io.EOF)
		if err != nil && !last {
			return damaged(err)
		}
		end := buffer.Len()
		if !last {
			end = endOfRows(buffer.Bytes())
		}
		if end == 0 && !last {
			return fmt.Errorf("line %d is longer than the limit of %d MiB; save the table as CSV", above+1, blockBytes>>20)
		}
		block, guessed, err := decodeText(buffer.Next(end))
		if err != nil {
			return err
		}
		body := block
		if text == nil {
			text, body, err = beginText(block, out.request)
			if err != nil {
				return err
			}
			above = strings.Count(block[:len(block)-len(body)], "\n")
		}
		text.Guessed = guessed
		if err := text.split(body, above); err != nil {
			return err
		}
		if cutsTooFine(len(text.Rows), len(text.Header)) {
			return errShortRows
		}
		if !text.Partial {
			text.takeUnits()
		}
		text.Partial = text.Partial || !last
		if err := out.flush(&text.Table); err != nil {
			return err
		}
		above += strings.Count(body, "\n")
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
