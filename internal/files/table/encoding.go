package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "", "\u200b", "")

// decodeText takes whole lines in UTF-8 or a code page. What is not UTF-8 is read as
// Windows-1252, which can change the look of a name but never a number.
func decodeText(data []byte) (text string, guessed bool, err error) {
	guessed = !utf8.Valid(data)
	if guessed {
		data, err = charmap.Windows1252.NewDecoder().Bytes(data)
		if err != nil {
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
