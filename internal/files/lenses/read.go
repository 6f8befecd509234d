package lenses

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/schemas"
)

var (
	// idKeys name the ids of a survey's objects. A plain "name" may as well be that of a lens.
	idKeys     = []string{"object", "objectid", "diaobjectid", "oid", "ztfid", "ztfname"}
	nameKeys   = slices.Concat([]string{"name"}, idKeys, []string{"id", "lens", "lensname", "mainid"})
	radiusKeys = []string{"radius", "matchradius", "radiusarcsec", "radiusarcmin", "radiusdeg"}
	// surveyID matches ZTF's and Rubin's ids of objects.
	surveyID = regexp.MustCompile(`^(?i:ZTF\d\d[a-z]{7}|\d{15,19})$`)
)

// maxEntries keeps a table to some 300 MB. The known lenses are a few tens of thousands.
const maxEntries = 2_000_000

// read takes a row with a name and no position only from a watchlist, as an object id.
func read(path string, watched bool) ([]entry, error) {
	request := table.Request{
		Lacks: func(header []string) int {
			has := func(keys []string) bool { return table.Find(header, keys...) >= 0 }
			// Beside other columns, a name alone could as well be a lens whose position is not understood.
			onlyNamed := has(nameKeys) && len(header) == 1 || has(idKeys) && !has(table.RAKeys) && !has(table.DecKeys)
			if has(table.RAKeys) && has(table.DecKeys) || watched && onlyNamed {
				return 0
			}
			return 1
		},
		Headerless: func(cells []string) []string { return nameColumns(cells, watched) },
		MaxRows:    maxEntries,
	}
	var entries []entry
	for t, err := range table.ReadFile(path, request) {
		_, noHeader := errors.AsType[*table.NoHeaderError](err)
		if noHeader {
			return nil, errors.New(`no header has "ra" and "dec"; a watchlist may instead have the column "object"`)
		}
		if err != nil {
			return nil, err
		}
		entries, err = appendEntries(entries, t, schemas.Match{Catalogue: filepath.Base(path), Watched: watched})
		if err != nil {
			return nil, err
		}
	}
	if len(entries) == 0 {
		return nil, errors.New("the table has no rows")
	}
	return entries, nil
}

// nameColumns names the columns of a list without a header. Lasair's watchlists
// have ra, dec, and then perhaps a name and a radius; other lists put the name first.
func nameColumns(cells []string, watched bool) []string {
	if watched && len(cells) == 1 && surveyID.MatchString(cells[0]) {
		return []string{"object"}
	}
	// A whole number could be a running number, or the hours of a position that spaces have split.
	placedAt := func(i int) bool {
		if i+1 >= len(cells) || !strings.ContainsAny(cells[i], ".:") || !strings.ContainsAny(cells[i+1], ".:") {
			return false
		}
		position, err := table.Positions{}.Parse(cells[i], cells[i+1])
		return err == nil && position.Valid()
	}
	lasair := []string{"ra", "dec", "name", "radius"}
	switch {
	case placedAt(0) && len(cells) <= len(lasair):
		return lasair[:len(cells)]
	case placedAt(1) && len(cells) == 3:
		return []string{"name", "ra", "dec"}
	}
	return nil
}

func appendEntries(entries []entry, t *table.Table, source schemas.Match) ([]entry, error) {
	if t.Guessed {
		return nil, errors.New("its names are in an unknown code page; save it as UTF-8")
	}
	name, ra, dec, radius := t.Column(nameKeys...), t.Column(table.RAKeys...), t.Column(table.DecKeys...), t.Column(radiusKeys...)
	if ra < 0 {
		name = t.Column(slices.Concat(idKeys, nameKeys)...)
	}
	if err := t.CheckUnique(name, ra, dec, radius); err != nil {
		return nil, err
	}
	radii, err := newRadii(t, radius)
	if err != nil {
		return nil, err
	}
	positions := t.Positions(ra, dec)
	for _, row := range t.Rows {
		if err := t.CheckLength(row); err != nil {
			return nil, err
		}
		e := entry{Match: source}
		e.Name = cmp.Or(strings.Clone(row.Cell(name)), t.Where(row.Line))
		e.position, err = positions.Of(row)
		if err == nil {
			e.radius, err = radii.of(row)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", t.Where(row.Line), err)
		case e.position.Valid():
		case !source.Watched || row.Cell(name) == "":
			return nil, fmt.Errorf("%s: %q, %q is no position in degrees", t.Where(row.Line), row.Cell(ra), row.Cell(dec))
		case table.RoundedID(e.Name):
			return nil, fmt.Errorf("%s: object %s has been rounded, and would never match; export the column as text", t.Where(row.Line), e.Name)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// radii reads a column of match radii, which are in arcseconds unless its name or unit says otherwise.
type radii struct {
	column  int
	degrees float64 // in the column's unit
	numbers table.Numbers
}

func newRadii(t *table.Table, column int) (radii, error) {
	r := radii{column: column, numbers: t.Numbers(column)}
	if column < 0 {
		return r, nil
	}
	_, suffix, _ := strings.Cut(table.Key(t.Header[column]), "radius")
	unit := cmp.Or(t.Unit(column), suffix, "arcsec")
	degrees, isAngle := table.Angle(unit)
	if !isAngle {
		return r, fmt.Errorf("column %s is in %s; give it in arcsec", t.Header[column], unit)
	}
	r.degrees = degrees
	return r, nil
}

// of returns degrees, or 0 for a row without a radius of its own.
func (r radii) of(row table.Row) (float64, error) {
	x, err := r.numbers.Parse(row.Cell(r.column))
	switch {
	case err != nil:
		return 0, err
	case math.IsNaN(x):
		return 0, nil
	case x < 0 || x*r.degrees > maxRadius*sphere.Arcsec:
		return 0, fmt.Errorf("the radius %s is not between 0 and %d arcsec", row.Cell(r.column), maxRadius)
	}
	return x * r.degrees, nil
}
