package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes bounds a table that [Read] holds whole, after gzip. It is some two million rows.
const MaxBytes = 128 << 20

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "", "\u200b", "")

// readText returns UTF-8 text with \n line ends, and whether its encoding was a guess.
func readText(in io.Reader) (text string, guessed bool, err error) {
	in, err = openText(in)
	if err != nil {
		return "", false, err
	}
	data, err := io.ReadAll(io.LimitReader(in, MaxBytes+1))
	if err != nil {
		return "", false, err
	}
	if len(data) > MaxBytes {
		return "", false, fmt.Errorf("it is larger than %d MiB; split it by object", MaxBytes>>20)
	}
	return decodeText(data)
}

// otherFormats gives the first bytes of files that are often mistaken for text tables.
var otherFormats = map[string]string{
	"PK\x03\x04":       "a spreadsheet or a zip archive",
	"\xd0\xcf\x11\xe0": "a spreadsheet",
	"SIMPLE  =":        "a FITS file",
	"\x89HDF":          "an HDF5 file",
	"PAR1\x15":         "a Parquet file",
}

// openText undoes gzip, and any encoding that the first bytes give away.
func openText(in io.Reader) (io.Reader, error) {
	const markBytes = 16
	buffered := bufio.NewReader(in)
	start, err := buffered.Peek(markBytes)
	if bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		if in, err = gzip.NewReader(buffered); err != nil {
			return nil, err
		}
		buffered = bufio.NewReader(in)
		start, err = buffered.Peek(markBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for magic, what := range otherFormats {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, fmt.Errorf("it is %s; save the table as CSV", what)
		}
	}
	marked := encodingOf(start)
	if marked == nil {
		return buffered, nil
	}
	return marked.NewDecoder().Reader(buffered), nil
}

// decodeText takes whole lines from [openText]. What is not UTF-8 is read as
// Windows-1252, which can change the look of a name but never a number.
func decodeText(data []byte) (text string, guessed bool, err error) {
	guessed = !utf8.Valid(data)
	if guessed {
		if data, err = charmap.Windows1252.NewDecoder().Bytes(data); err != nil {
			return "", false, fmt.Errorf("its text cannot be decoded (%w); save it as UTF-8", err)
		}
	}
	data = bytes.TrimRight(data, "\x00")
	if bytes.IndexByte(data, 0) >= 0 {
		return "", false, errors.New("it is not text; save the table as CSV")
	}
	text = string(data)
	// Searching is far faster than replacing, and most tables need nothing replaced.
	if slices.ContainsFunc([]string{"\r", "\ufeff", "\x1a", "\u200b"}, func(mark string) bool { return strings.Contains(text, mark) }) {
		text = lineEnds.Replace(text)
	}
	return text, guessed, nil
}

// encodingOf returns nil if a file's first bytes do not show its encoding.
func encodingOf(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	wide := len(data) >= 4 // ASCII in UTF-16 has a zero in every other byte
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), wide && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), wide && data[1] != 0 && data[0] == 0 && data[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8 // marks the stray bytes
	}
	return nil
}
