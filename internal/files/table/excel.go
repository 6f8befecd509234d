package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// readExcel passes on each visible sheet of a workbook that has the columns needed.
func readExcel(in io.ReaderAt, size int64, out *sink) error {
	if err := checkWorkbook(in, size); err != nil {
		return err
	}
	var book *excelize.File
	err := guarded(func() (err error) {
		// With the two limits equal, nothing is unpacked to disk.
		book, err = excelize.OpenReader(io.NewSectionReader(in, 0, size), excelize.Options{UnzipSizeLimit: maxWholeBytes, UnzipXMLSizeLimit: maxWholeBytes})
		return err
	})
	if err != nil {
		return damaged(err)
	}
	defer book.Close()
	for _, name := range book.GetSheetList() {
		visible, err := book.GetSheetVisible(name)
		if err != nil {
			return damaged(err)
		}
		if !visible {
			continue
		}
		if err := readSheet(book, name, out); err != nil {
			return err
		}
	}
	return nil
}

// checkWorkbook applies the limits before anything is unpacked.
func checkWorkbook(in io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(in, size)
	if err != nil {
		return fmt.Errorf("it is a damaged spreadsheet or zip archive (%w); save it again", err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasPrefix(f.Name, "xl/") }) {
		return errors.New("it is a zip archive, or a spreadsheet other than .xlsx; unpack it, or save it as .xlsx or CSV")
	}
	var unpacked int64
	for _, f := range archive.File {
		unpacked += int64(min(f.UncompressedSize64, maxWholeBytes+1))
	}
	switch {
	case size > maxWholeBytes || unpacked > maxWholeBytes:
		return errWhole
	case expandsTooFar(size, unpacked):
		return errExpansion
	}
	return nil
}

func readSheet(book *excelize.File, name string, out *sink) error {
	s, err := openSheet(book, name)
	if err != nil {
		return damaged(err)
	}
	defer s.close()
	t := &Table{Format: Excel, Name: name, Owner: name}
	for line := 1; t.Header != nil || line <= headerLines; line++ {
		cells, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		}
		switch {
		case err != nil:
			return damaged(err)
		case len(cells) > maxColumns:
			return errColumns
		case line*max(len(cells), len(t.Header)) > maxSparseCells:
			return errCells
		case t.Header == nil && len(cells) > 0 && out.accepts(cells):
			t.Header = cells
			t.readPreamble()
		case t.Header == nil:
			t.Preamble = append(t.Preamble, strings.Join(filled(cells), " "))
		case t.isData(cells):
			// A sheet's cells cannot shift, so those beside the table are mere remarks.
			row := make([]string, len(t.Header))
			copy(row, cells)
			if err := out.add(t, line, row); err != nil {
				return err
			}
			if len(t.Rows) == 1 && !t.Partial {
				t.takeUnits()
			}
		}
	}
	if t.Header == nil {
		return nil
	}
	return out.flush(t)
}

// sheet reads each row twice, as stored and as shown. The stored number has all
// its digits, but only the shown one tells a date, whose count of days since 1900
// would otherwise pass for an MJD.
type sheet struct {
	stored, shown *excelize.Rows
	since1904     bool
}

func openSheet(book *excelize.File, name string) (*sheet, error) {
	s := &sheet{}
	err := guarded(func() error {
		properties, err := book.GetWorkbookProps()
		if err != nil {
			return err
		}
		s.since1904 = properties.Date1904 != nil && *properties.Date1904
		s.stored, err = book.Rows(name)
		if err != nil {
			return err
		}
		s.shown, err = book.Rows(name)
		return err
	})
	return s, err
}

func (s *sheet) close() {
	_ = s.stored.Close() // they are only read, and from memory
	_ = s.shown.Close()
}

// next returns io.EOF after the last row.
func (s *sheet) next() (cells []string, err error) {
	err = guarded(func() error {
		if !s.stored.Next() || !s.shown.Next() {
			if err := s.stored.Error(); err != nil {
				return err
			}
			return io.EOF
		}
		cells, err = s.stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		shown, err := s.shown.Columns()
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(s.value(cell, at(shown, i)))
		}
		return err
	})
	return cells, err
}

var shownAsDate = regexp.MustCompile(`\d[-/:]\d|\d\.\d+\.\d|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)

func (s *sheet) value(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	if stored == shown || err != nil {
		return stored[:min(len(stored), maxCellBytes)]
	}
	date, err := excelize.ExcelDateToTime(x, s.since1904)
	switch {
	case err != nil || !shownAsDate.MatchString(shown):
		return formatFloat(x, 64)
	case x < 1: // a right ascension that was taken for a time of day
		const secondsPerDay = 86400
		seconds := x * secondsPerDay
		minutes := int(seconds / 60)
		return fmt.Sprintf("%02d:%02d:%06.3f", minutes/60, minutes%60, seconds-float64(60*minutes))
	}
	return date.Format("2006-01-02T15:04:05.999")
}
