package lenses

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/schemas"
)

var nameKeys = []string{"name", "object", "objectid", "diaobjectid", "id"}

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
		if has(table.RAKeys) && has(table.DecKeys) || watched && has(nameKeys) && len(cells) == 1 {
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
	name, ra, dec := t.Column(nameKeys...), t.Column(table.RAKeys...), t.Column(table.DecKeys...)
	numbers := t.Numbers(ra, dec)
	entries := make([]entry, 0, len(t.Rows))
	for _, row := range t.Rows {
		if err := t.CheckLength(row); err != nil {
			return nil, err
		}
		e := entry{Match: schemas.Match{Name: cmp.Or(row.Cell(name), fmt.Sprint("line ", row.Line)), Catalogue: filepath.Base(path), Watched: watched}}
		if e.position, err = numbers.Position(row.Cell(ra), row.Cell(dec)); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		mayBeOnlyNamed := watched && row.Cell(name) != ""
		if !e.position.Valid() && !mayBeOnlyNamed {
			return nil, fmt.Errorf("line %d: %q, %q is no position in degrees", row.Line, row.Cell(ra), row.Cell(dec))
		}
		entries = append(entries, e)
	}
	if len(entries) == 0 {
		return nil, errors.New("the table has no rows")
	}
	return entries, nil
}
