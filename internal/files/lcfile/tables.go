package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/snblend/snblend/internal/files/table"
)

// defaultMaxRows keeps the points of one file to some 320 MB.
const defaultMaxRows = 5_000_000

func readTableFile(path string, s Settings) ([]Curve, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	curves, err := readTable(f, path, s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return curves, nil
}

// readTable returns the curves in all the tables of one file.
func readTable(in io.Reader, path string, s Settings) ([]Curve, error) {
	chosen, err := parseChoices(s.Columns)
	if err != nil {
		return nil, err
	}
	head, err := readSNANAHead(path)
	if err != nil {
		return nil, err
	}
	g := &gathering{settings: s, chosen: chosen, index: map[objectKey]*object{}}
	for t, err := range table.Read(in, request(s, chosen)) {
		noHeader, isNoHeader := errors.AsType[*table.NoHeaderError](err)
		switch {
		case isNoHeader:
			return nil, explainHeader(noHeader, chosen)
		case errors.Is(err, table.ErrRows):
			return nil, fmt.Errorf("%w; split it by object, or raise --max-rows", err)
		case err != nil:
			return nil, err
		}
		if head != nil {
			t = head.join(t)
		}
		if err := g.addTable(t); err != nil {
			return nil, err
		}
	}
	if err := head.checkComplete(); err != nil {
		return nil, err
	}
	return g.curves(path, stem(path))
}

func request(s Settings, chosen choices) table.Request {
	r := table.Request{
		Lacks:   func(names []string) int { return len(lacking(names, chosen)) },
		MaxRows: cmp.Or(s.MaxRows, defaultMaxRows),
		// Of an object's own columns, only those that say which and where it is belong to each of its rows.
		Shares: func(name string) bool {
			key := parseHeading(name).key
			isChosen := slices.ContainsFunc(chosen, func(c choice) bool { return c.in([]string{name}) == 0 })
			return isChosen || key == "id" || slices.Contains(objectKeys, key) ||
				slices.ContainsFunc([]role{colObject, colBand, colZeroPoint, colSystem, colRA, colDec}, func(r role) bool { return slices.Contains(names[r], key) })
		},
	}
	if chosen.numbered() {
		r.Headerless = func(cells []string) []string {
			header := make([]string, len(cells))
			for i := range header {
				header[i] = fmt.Sprint("column ", i+1)
			}
			if lacking(header, chosen) != nil {
				return nil
			}
			return header
		}
		// With its columns chosen by number, any row would pass for a header. A true one names the time in words.
		r.Lacks = func(names []string) int {
			time, _ := chosen.of(colTime)
			lacks := len(lacking(names, chosen))
			if lacks == 0 && isTime(names[time.in(names)]) {
				return 1
			}
			return lacks
		}
	}
	return r
}

func isTime(cell string) bool {
	_, err := parseTime(cell, table.Numbers{}, 0)
	return err == nil
}
