package table

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const (
	fitsBlock = 2880 // bytes; headers and data are padded to a whole number of them
	fitsCard  = 80
	// fitsMaxCards allows ten cards for each of the 999 columns that a table can have, and as many again.
	fitsMaxCards = 20_000
)

// fitsHeader is the header of one unit of a FITS file.
type fitsHeader struct {
	cards  []Statement
	values map[string]string
}

// readFITSHeader returns io.EOF if no unit follows.
func readFITSHeader(in io.Reader) (fitsHeader, error) {
	h := fitsHeader{values: map[string]string{}}
	block := make([]byte, fitsBlock)
	for cards := 0; cards < fitsMaxCards; cards += fitsBlock / fitsCard {
		n, err := io.ReadFull(in, block)
		text := string(block[:n])
		// The standard allows other records after the last unit.
		starts := strings.HasPrefix(text, "SIMPLE") || strings.HasPrefix(text, "XTENSION")
		if cards == 0 && !starts && (err == nil || errors.Is(err, io.EOF) || n > 0) {
			return h, io.EOF
		}
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return h, damaged(err)
		}
		for ; text != ""; text = text[fitsCard:] {
			card := text[:fitsCard]
			if strings.TrimSpace(card) == "END" {
				return h, nil
			}
			h.addCard(card)
		}
	}
	return h, fmt.Errorf("a header is %w of %d cards", ErrLimit, fitsMaxCards)
}

func (h *fitsHeader) addCard(card string) {
	const keywordBytes = 8
	name, value, assigns := strings.Cut(card, "=")
	long, isLong := strings.CutPrefix(name, "HIERARCH ")
	if !assigns || len(name) != keywordBytes && !isLong {
		return
	}
	value = strings.TrimSpace(value)
	quoted, isText := strings.CutPrefix(value, "'")
	if isText {
		// A quote within a text is written twice.
		value, _, _ = strings.Cut(strings.ReplaceAll(quoted, "''", "\x00"), "'")
		value = strings.ReplaceAll(value, "\x00", "'")
	} else {
		value, _, _ = strings.Cut(value, "/")
	}
	s := Statement{Name: strings.TrimSpace(long), Value: strings.ToValidUTF8(strings.TrimSpace(value), "\ufffd")}
	h.cards = append(h.cards, s)
	h.values[s.Name] = s.Value
}

// of returns the value of a keyword for a column or an axis, such as TTYPE3.
func (h fitsHeader) of(keyword string, n int) string { return h.values[keyword+strconv.Itoa(n)] }

func fitsNumber(text string, otherwise float64) float64 {
	x, err := strconv.ParseFloat(strings.Replace(text, "D", "E", 1), 64)
	if err != nil {
		return otherwise
	}
	return x
}

// dataBytes returns the size of the unit's data, without padding.
func (h fitsHeader) dataBytes() (int64, error) {
	const mostAxes = 999
	axes := fitsNumber(h.values["NAXIS"], -1)
	sound := axes >= 0 && axes <= mostAxes
	elements := min(axes, 1)
	for axis := 1; sound && axis <= int(axes); axis++ {
		length := fitsNumber(h.of("NAXIS", axis), -1)
		sound = length >= 0 && length < maxDeclared
		elements *= length
	}
	bits := fitsNumber(strings.TrimPrefix(h.values["BITPIX"], "-"), 8)
	size := bits / 8 * fitsNumber(h.values["GCOUNT"], 1) * (fitsNumber(h.values["PCOUNT"], 0) + elements)
	if sound && size >= 0 && size < maxDeclared {
		return int64(size), nil
	}
	return 0, damaged(errors.New("a FITS header gives no size"))
}
