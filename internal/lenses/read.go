package lenses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/schemas"
)

var (
	nameKeys = []string{"name", "object", "objectid", "diaobjectid", "id"}
	raKeys   = []string{"ra", "radeg", "raj2000"}
	decKeys  = []string{"dec", "decdeg", "decj2000", "dej2000", "de"}
)

// read takes a row with a name and no position only from a watchlist, as an object id.
func read(path string, watched bool) ([]entry, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	t, err := table.Read(file, func(cells []string) int {
		has := func(keys []string) bool {
			return slices.ContainsFunc(cells, func(cell string) bool { return slices.Contains(keys, table.Key(cell)) })
		}
		// Beside other columns, a name alone could as well be a lens whose position is not understood.
		if has(raKeys) && has(decKeys) || watched && has(nameKeys) && len(cells) == 1 {
			return 0
		}
		return 1
	})
	if _, ok := errors.AsType[*table.NoHeaderError](err); ok {
		return nil, errors.New(`no header has "ra" and "dec"; a watchlist may instead have the one column "object"`)
	} else if err != nil {
		return nil, err
	}
	if t.Guessed {
		return nil, errors.New("its names are in an unknown code page; save it as UTF-8")
	}
	name, ra, dec := t.Column(nameKeys...), t.Column(raKeys...), t.Column(decKeys...)
	numbers := t.Numbers(ra, dec)
	entries := make([]entry, 0, len(t.Rows))
	for _, row := range t.Rows {
		if len(row.Cells) > len(t.Header) || t.Spaced && len(row.Cells) < len(t.Header) {
			return nil, fmt.Errorf("line %d has %d cells, the header %d", row.Line, len(row.Cells), len(t.Header))
		}
		e := entry{Match: schemas.Match{Name: cmp.Or(row.Cell(name), fmt.Sprint("line ", row.Line)), Catalogue: filepath.Base(path), Watched: watched}}
		var raErr, decErr error
		e.ra, raErr = numbers.Parse(row.Cell(ra))
		e.dec, decErr = numbers.Parse(row.Cell(dec))
		if err := cmp.Or(raErr, decErr); err != nil {
			return nil, fmt.Errorf("line %d: %w; give positions in decimal degrees", row.Line, err)
		}
		onlyNamed := watched && row.Cell(name) != "" && math.IsNaN(e.ra) && math.IsNaN(e.dec)
		if !onlyNamed && !(math.Abs(e.ra) <= 360 && math.Abs(e.dec) <= 90) {
			return nil, fmt.Errorf("line %d: %q, %q is no position in degrees", row.Line, row.Cell(ra), row.Cell(dec))
		}
		entries = append(entries, e)
	}
	if len(entries) == 0 {
		return nil, errors.New("the table has no rows")
	}
	return entries, nil
}
