package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/lightcurve"
)

// reader turns one table into curves.
type reader struct {
	settings  Settings
	table     *table.Table
	keys      []string
	form      form
	columns   columns
	numbers   table.Numbers
	units     table.Row    // below the header, if there is such a row
	zeroPoint float64      // where there is no column of them
	survey    alert.Survey // that the bands' names imply
	notes     []string
	skips     []skip
}

// skip counts the rows left out for one reason.
type skip struct {
	reason      string
	rows, first int
}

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

func readTable(in io.Reader, path string, s Settings) ([]Curve, error) {
	t, err := table.Read(in, func(cells []string) int { return len(lacking(cells)) })
	if e := (*table.NoHeaderError)(nil); errors.As(err, &e) {
		return nil, explainHeader(e)
	} else if err != nil {
		return nil, err
	}
	r := &reader{settings: s, table: t, keys: keysOf(t.Header)}
	if err := r.prepare(); err != nil {
		return nil, err
	}
	name := stem(path)
	if r.form.name == formDR2 {
		name = strings.TrimSuffix(name, "_lc")
	}
	curves, err := r.curves(name)
	if err != nil {
		return nil, err
	}
	survey := r.surveyOf(curves)
	for i := range curves {
		c := &curves[i]
		c.Survey, c.Path, c.Form, c.Notes = survey, path, r.form.name, r.notes
	}
	return curves, nil
}

func (r *reader) prepare() error {
	t := r.table
	r.form, r.columns = recognise(r.keys), findColumns(r.keys)
	if err := r.columns.checkUnique(t.Header, r.keys); err != nil {
		return err
	}
	if r.form.name == formSNANA {
		if i := slices.IndexFunc(t.Rows, func(row table.Row) bool { return table.Key(row.Cells[0]) == "snid" }); i >= 0 {
			return fmt.Errorf("line %d: a second supernova starts; give each its own file", t.Rows[i].Line)
		}
		t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool { return table.Key(row.Cells[0]) != "obs" })
	}
	if len(t.Rows) > 0 && !slices.ContainsFunc(t.Rows[0].Cells, func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }) {
		r.units, t.Rows = t.Rows[0], t.Rows[1:]
	}
	if len(t.Rows) == 0 {
		return errors.New("it has a header and no rows")
	}
	c := &r.columns
	r.numbers = t.Numbers(c[colTime], c[colFlux], c[colFluxErr], c[colMag], c[colMagErr], c[colZeroPoint], c[colLimit])
	if r.form.name == formPlain && r.trimmedDR2() {
		r.form = form{name: formDR2, survey: alert.ZTF}
	}
	if r.form.name != formDR2 {
		c[colFlag] = -1
	}
	return r.settleZeroPoint()
}

// trimmedDR2 recognises a DR2 file that has lost its optional columns.
func (r *reader) trimmedDR2() bool {
	const dr2ZeroPoint = 30
	row := r.table.Rows[0]
	zp, _ := r.numbers.Parse(row.Cell(r.columns[colZeroPoint])) // a bad cell is reported with its row
	return r.columns.has(colFlag) && zp == dr2ZeroPoint && strings.HasPrefix(table.Key(row.Cell(r.columns[colBand])), "ztf")
}

const guessedNames = "the text is not UTF-8, so names are read as Windows-1252; save it as UTF-8 if they look wrong"

func (r *reader) curves(name string) ([]Curve, error) {
	var curves []Curve
	index := map[string]int{}
	positions := newPositions(r.table)
	for _, row := range r.table.Rows {
		points, err := r.points(row)
		if errors.Is(err, errUntimed) {
			r.skip(row, err.Error())
			continue
		} else if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		if r.columns.has(colObject) {
			name = row.Cell(r.columns[colObject])
		}
		i, seen := index[name]
		switch {
		case seen:
		case strings.ContainsFunc(name, unicode.IsControl):
			return nil, fmt.Errorf("line %d: object %.40q has a control character in its name; remove it", row.Line, name)
		case name == "":
			return nil, fmt.Errorf("line %d: column %s is empty; name the object in every row", row.Line, r.table.Header[r.columns[colObject]])
		case table.RoundedID(name):
			return nil, fmt.Errorf("line %d: object %s has been rounded, so objects may have merged; export the column as text", row.Line, name)
		default:
			if r.table.Guessed && !slices.Contains(r.notes, guessedNames) && strings.ContainsFunc(name, func(c rune) bool { return c > unicode.MaxASCII }) {
				r.notes = append(r.notes, guessedNames)
			}
			name = strings.Clone(name) // or it would hold on to the whole file
			i, index[name], curves = len(curves), len(curves), append(curves, Curve{Object: name})
		}
		curves[i].Points = append(curves[i].Points, points...)
		positions.add(i, row)
	}
	r.notes = append(r.notes, positions.notes()...)
	usable, repeats := 0, 0
	for i := range curves {
		curves[i].Position = positions.centre(i)
		before := len(curves[i].Points)
		curves[i].Points = r.onePerExposure(curves[i].Points)
		usable, repeats = usable+len(curves[i].Points), repeats+before-len(curves[i].Points)
	}
	var skipped []string
	for _, s := range r.skips {
		skipped = append(skipped, fmt.Sprintf("%s (%d, first on line %d)", s.reason, s.rows, s.first))
	}
	if usable == 0 {
		return nil, fmt.Errorf("no row is usable: %s", strings.Join(skipped, ", "))
	}
	if repeats > 0 {
		skipped = append(skipped, fmt.Sprintf("a repeat of an exposure (%d)", repeats))
	}
	if skipped != nil {
		r.notes = append(r.notes, LeftOut+strings.Join(skipped, ", "))
	}
	return curves, nil
}

func (r *reader) skip(row table.Row, reason string) {
	const mostReasons = 12
	if i := slices.IndexFunc(r.skips, func(s skip) bool { return s.reason == reason }); i >= 0 {
		r.skips[i].rows++
	} else if len(r.skips) < mostReasons || reason == "other" {
		r.skips = append(r.skips, skip{reason, 1, row.Line})
	} else {
		r.skip(row, "other")
	}
}

// onePerExposure merges the rows of one band and time. A plain table whose
// times are rounded to four decimals or fewer may give two exposures one time,
// so there a row is a repeat only if its values are the same as well.
func (r *reader) onePerExposure(points lightcurve.Curve) lightcurve.Curve {
	precise := func(p lightcurve.Point) bool { return math.Abs(p.MJD*1e4-math.Round(p.MJD*1e4)) > 0.01 }
	if r.form.survey != "" || slices.ContainsFunc(points, precise) {
		return lightcurve.Merge(points, nil)
	}
	slices.SortFunc(points, func(p, q lightcurve.Point) int {
		return cmp.Or(cmp.Compare(p.MJD, q.MJD), cmp.Compare(p.Band, q.Band), cmp.Compare(p.Flux, q.Flux), cmp.Compare(p.FluxErr, q.FluxErr))
	})
	points = slices.Compact(points)
	for i := range points {
		points[i].Exposure = int64(i + 1)
	}
	return points
}

func (r *reader) surveyOf(curves []Curve) alert.Survey {
	if survey := cmp.Or(r.form.survey, r.survey, r.settings.Survey); survey != "" {
		return survey
	}
	onlyRubin := func(p lightcurve.Point) bool {
		return p.Band == lightcurve.U || p.Band == lightcurve.Z || p.Band == lightcurve.Y
	}
	if slices.ContainsFunc(curves, func(c Curve) bool { return slices.ContainsFunc(c.Points, onlyRubin) }) {
		return alert.LSST
	}
	return alert.ZTF
}
