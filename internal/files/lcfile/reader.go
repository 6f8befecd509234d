package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// reader turns one block of a table into points.
type reader struct {
	layout
	file    *gathering
	table   *table.Table
	marks   []mark
	dropped []int // columns that are understood, and not needed
	// candid numbers ZTF's detections, and modelled the Open Supernova Catalog's simulated rows. Either may be -1.
	candid, modelled int
	// usedKeys are the statements of the header that have been followed.
	usedKeys []string
	samples  map[int][]string // see distinct

	numbers     table.Numbers
	bands       map[string]bandName
	timeOffset  float64 // days
	zeroPoint   float64 // where there is no column of them
	system      string  // where there is no column of them
	magErrScale float64
	// unsignedFlux is set if the fluxes are sizes, with their signs in another column.
	unsignedFlux bool
}

// addTable adds a block's rows to the file's curves.
func (g *gathering) addTable(t *table.Table) error {
	for _, note := range t.Notes {
		g.note(note)
	}
	if table.Key(t.Header[0]) == "varlist" {
		if err := keepObservations(t); err != nil {
			return err
		}
	}
	r := &reader{file: g, table: t, samples: map[int][]string{}}
	r.layout = findLayout(t.Header, g.chosen, r.suits)
	if !r.columns.has(colBand) {
		bands := findBandColumns(t.Header)
		if bands != nil {
			long, err := lengthen(t, bands)
			if err != nil {
				return err
			}
			return g.addTable(long)
		}
	}
	if len(t.Rows) == 0 {
		return nil
	}
	if err := r.prepare(); err != nil {
		return err
	}
	g.describe(r)
	return r.readRows()
}

// mostDistinct is enough to tell what a column holds, without keeping all of it.
const mostDistinct = 200

// distinct returns the first different cells of a column.
func (r *reader) distinct(column int) []string {
	cells, known := r.samples[column]
	if known {
		return cells
	}
	seen := map[string]bool{}
	for _, row := range r.table.Rows {
		cell := row.Cell(column)
		if len(cells) == mostDistinct {
			break
		}
		if !seen[cell] {
			seen[cell] = true
			cells = append(cells, cell)
		}
	}
	r.samples[column] = cells
	return cells
}

// suits reports whether a column's cells bear out its name, for the names that have more than one use.
func (r *reader) suits(role role, column int, key string) bool {
	some := func(holds func(string) bool) bool { return slices.ContainsFunc(r.distinct(column), holds) }
	switch role {
	case colTime:
		return r.holdsTimes(column)
	case colBand:
		return some(func(cell string) bool { return !table.Missing(cell) && !isNumber(cell) })
	case colDepth, colFluxLimit:
		// A bare "limit" may be a flag, a magnitude or a flux.
		isFlux := func(key string) bool { return slices.Contains(names[colFlux], key) }
		inFluxes := !strings.Contains(key, "mag") && slices.ContainsFunc(keysOf(r.table.Header), isFlux)
		return inFluxes == (role == colFluxLimit) && some(func(cell string) bool { return isNumber(cell) && !isBinary(cell) })
	case colSystem:
		// A lens is a system too.
		return !slices.Contains([]string{"system", "sys"}, key) || some(namesSystem)
	}
	return true
}

func (r *reader) prepare() error {
	t, c := r.table, &r.columns
	// Where no column suits, the errors of the rows say best what is wrong.
	byName := findLayout(t.Header, r.file.chosen, func(role, int, string) bool { return true }).columns
	for _, role := range []role{colTime, colBand} {
		if !c.has(role) {
			c[role] = byName[role]
		}
	}
	if err := r.checkUnique(); err != nil {
		return err
	}
	r.numbers = t.Numbers(c[colTime], c[colFlux], c[colFluxErr], c[colMag], c[colMagErr], c[colZeroPoint], c[colDepth])
	r.candid = slices.Index(r.keys, "candid")
	r.modelled = slices.Index(r.keys, "realization")
	r.dropped = append(r.dropped, r.modelled)
	r.timeOffset = offsetOf(t, c[colTime])
	if r.form.name == formPlain && r.trimmedDR2() {
		r.form = dr2Form
	}
	// Others have taken over PLAsTiCC's names, without its numbered bands and its zero point.
	if r.form.name == formPLAsTiCC && (c.has(colZeroPoint) || !every(r.distinct(c[colBand]), isNumber)) {
		r.form = form{name: formPlain}
	}
	if r.form.name != formDR2 && !r.file.chosen.names(colFlag) {
		c[colFlag] = -1
	}
	// Rubin's magnitudes may be made from the direct flux.
	if r.form.survey == alert.LSST && c.fluxes() {
		r.drop(colMag)
		r.drop(colMagErr)
	}
	for column := range r.keys {
		if !c.has(colSystem) && !r.taken(column) && slices.ContainsFunc(r.distinct(column), func(cell string) bool { return strings.EqualFold(cell, "vega") }) {
			c[colSystem] = column
		}
	}
	if err := errors.Join(r.settleZeroPoint(), r.settleMagnitudes()); err != nil {
		return err
	}
	r.unsignedFlux = c.has(colSign) && c.fluxes() && r.keyOf(colSign) != "unforcedmagstatus" &&
		!slices.ContainsFunc(t.Rows, func(row table.Row) bool { return strings.HasPrefix(row.Cell(c[colFlux]), "-") })
	r.readBands()
	r.findMarks()
	r.findObjects()
	r.noteUnread()
	r.noteReducedDates()
	return nil
}

// checkUnique refuses a header that leaves open which of two columns is meant.
func (r *reader) checkUnique() error {
	for role := range colTelescope {
		i := r.columns[role]
		for j := i + 1; i >= 0 && j < len(r.keys); j++ {
			if r.keys[i] != "" && r.keys[j] == r.keys[i] && r.suits(role, j, r.keys[j]) && !r.same(i, j) {
				return fmt.Errorf("columns %d (%s) and %d (%s) have the same meaning; remove one, or choose with --columns %s=%d",
					i+1, r.table.Header[i], j+1, r.table.Header[j], roleNames[role], i+1)
			}
		}
	}
	return nil
}

// same reports whether two columns agree in every row, as those that a join repeats do.
func (r *reader) same(i, j int) bool {
	return r.table.Unit(i) == r.table.Unit(j) && !slices.ContainsFunc(r.table.Rows, func(row table.Row) bool { return row.Cell(i) != row.Cell(j) })
}

// trimmedDR2 recognises a DR2 file that has lost its optional columns.
func (r *reader) trimmedDR2() bool {
	const dr2ZeroPoint = 30
	row := r.table.Rows[0]
	zp, _ := r.numbers.Parse(row.Cell(r.columns[colZeroPoint])) // a bad cell is reported with its row
	return r.columns.has(colFlag) && zp == dr2ZeroPoint && strings.HasPrefix(table.Key(row.Cell(r.columns[colBand])), "ztf")
}

// keyOf returns the key of a role's column, or "".
func (r *reader) keyOf(role role) string {
	if !r.columns.has(role) {
		return ""
	}
	return parseHeading(r.table.Header[r.columns[role]]).key
}

// drop does without a role's column.
func (r *reader) drop(role role) {
	r.dropped = append(r.dropped, r.columns[role])
	r.columns[role] = -1
}

// taken reports whether a column has been given a meaning, or has no name to have one by.
func (r *reader) taken(column int) bool {
	return r.keys[column] == "" || slices.Contains(r.columns[:], column) || slices.Contains(r.dropped, column) ||
		slices.ContainsFunc(r.marks, func(m mark) bool { return m.column == column })
}

func (r *reader) readRows() error {
	t := r.table
	positions := t.Positions(r.columns[colRA], r.columns[colDec])
	placed := r.columns.has(colRA) && r.columns.has(colDec)
	name := statedObject(t)
	for _, row := range t.Rows {
		point, reason, err := r.point(row)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Where(row.Line), err)
		}
		if reason != "" {
			r.file.skip(t, row, reason)
		}
		if reason == untimed {
			continue // it may hold totals, and so name no object
		}
		if r.columns.has(colObject) {
			name = row.Cell(r.columns[colObject])
			// A broker's non-detections may lack the name that its detections have.
			if name == "" && t.Format == table.JSON {
				name = cmp.Or(statedObject(t), r.onlyObject())
			}
			if name == "" {
				return fmt.Errorf("%s: column %s is empty; name the object in every row", t.Where(row.Line), t.Header[r.columns[colObject]])
			}
		}
		o, err := r.file.object(t, name)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Where(row.Line), err)
		}
		if placed {
			position, err := positions.Of(row)
			r.file.place(o, position, err, t, row)
			if err == nil && sphere.At(position.RA, position.Dec) != nil && point.Measured() {
				point.RA, point.Dec = position.RA, position.Dec
			}
		}
		if reason == "" {
			o.points = append(o.points, point)
		}
	}
	return nil
}

// onlyObject returns the name in the column of objects if there is just one, or "".
func (r *reader) onlyObject() string {
	names := slices.DeleteFunc(slices.Clone(r.distinct(r.columns[colObject])), func(name string) bool { return name == "" })
	if len(names) != 1 {
		return ""
	}
	return names[0]
}
