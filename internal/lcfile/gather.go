package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/sphere"
	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/lightcurve"
)

// gathering collects the curves of one file, from all its tables.
type gathering struct {
	settings Settings
	chosen   choices
	objects  []*object
	index    map[objectKey]*object
	last     *object // saves a search, since an object's rows mostly follow each other

	forms, parts           []string
	uses                   []Use
	formSurvey, bandSurvey alert.Survey
	otherBands             bool // some rows are in bands that we lack

	notes        []string
	skips        []skip
	badPositions skip
}

// objectKey has the object's name, or else the owner of the table that gave it none.
type objectKey struct{ name, owner string }

type object struct {
	objectKey
	points    lightcurve.Curve
	positions []sphere.Position
	stated    *sphere.Position // in the header
}

// skip counts the rows left out for one reason.
type skip struct {
	reason, first string
	rows          int
}

// These bound what a file with endless variety can make us keep.
const (
	maxObjects  = 1_000_000
	maxNameSize = 256
	mostNotes   = 24
	mostReasons = 12
)

func (g *gathering) note(text string) {
	if len(g.notes) < mostNotes && !slices.Contains(g.notes, text) {
		g.notes = append(g.notes, strings.Clone(text))
	}
}

func (g *gathering) skip(t *table.Table, row table.Row, reason string) {
	i := slices.IndexFunc(g.skips, func(s skip) bool { return s.reason == reason })
	switch {
	case i >= 0:
		g.skips[i].rows++
	case len(g.skips) < mostReasons || reason == "other":
		g.skips = append(g.skips, skip{reason: reason, first: t.Where(row.Line), rows: 1})
	default:
		g.skip(t, row, "other")
	}
}

// describe records what a table was taken for.
func (g *gathering) describe(r *reader) {
	name := r.form.name
	if r.table.Format != table.Text {
		name = strings.TrimSuffix(string(r.table.Format)+", "+name, ", "+formPlain)
	}
	g.forms = appendNew(g.forms, name)
	g.parts = appendNew(g.parts, strings.Clone(r.table.Name))
	g.formSurvey = cmp.Or(g.formSurvey, r.form.survey)
	use := func(meaning string, column int) {
		if column >= 0 {
			g.uses = appendNew(g.uses, Use{Meaning: meaning, Column: strings.Clone(r.table.Header[column])})
		}
	}
	for role, column := range r.columns {
		use(roleNames[role], column)
	}
	for _, m := range r.marks {
		use(markNames[m.kind], m.column)
	}
}

func appendNew[T comparable](list []T, item T) []T {
	const most = 64
	if len(list) == most || slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// object returns the object of that name, or for "" the table's own.
func (g *gathering) object(t *table.Table, name string) (*object, error) {
	key := objectKey{name: name}
	if name == "" {
		key.owner = t.Owner
	}
	if g.last == nil || g.last.objectKey != key {
		g.last = g.index[key]
	}
	switch {
	case g.last != nil:
		return g.last, nil
	case len(g.objects) == maxObjects:
		return nil, fmt.Errorf("the objects are %w of %d; split the file", table.ErrLimit, maxObjects)
	case len(name) > maxNameSize:
		return nil, fmt.Errorf("object %.40q has a name of more than %d bytes; shorten it", name, maxNameSize)
	case strings.ContainsFunc(name+key.owner, unicode.IsControl):
		return nil, fmt.Errorf("object %.40q has a control character in its name; remove it", name+key.owner)
	case table.RoundedID(name):
		return nil, fmt.Errorf("object %s has been rounded, so objects may have merged; export the column as text", name)
	case t.Guessed && strings.ContainsFunc(name, func(c rune) bool { return c > unicode.MaxASCII }):
		g.note("the text is not UTF-8, so names are read as Windows-1252; save it as UTF-8 if they look wrong")
	}
	key.name = strings.Clone(name) // or it would hold on to the whole block
	g.last = &object{objectKey: key}
	if name == "" || t.Format == table.JSON {
		g.last.stated = statedPosition(t)
	}
	g.index[key] = g.last
	g.objects = append(g.objects, g.last)
	return g.last, nil
}

// statedPosition returns the position in a table's header, or nil.
func statedPosition(t *table.Table) *sphere.Position {
	value := func(keys []string, requested string) string {
		text := t.Stated(append([]string{requested}, keys...)...)
		return strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(text, "degrees"), "deg"))
	}
	position, err := table.Positions{}.Parse(value(table.RAKeys, "requestedinputra"), value(table.DecKeys, "requestedinputdec"))
	if err != nil {
		return nil // it may be the explanation of a column
	}
	return sphere.At(position.RA, position.Dec)
}

// place adds a row's position. A curve can be fitted without one, so a bad one is a note and no error.
func (g *gathering) place(o *object, position sphere.Position, cause error, t *table.Table, row table.Row) {
	if cause == nil {
		if sphere.At(position.RA, position.Dec) != nil {
			o.positions = append(o.positions, position)
		}
		return
	}
	if g.badPositions.rows == 0 {
		g.badPositions = skip{reason: cause.Error(), first: t.Where(row.Line)}
	}
	g.badPositions.rows++
}

// curves ends the gathering. stem names an object that the file does not.
func (g *gathering) curves(path, stem string) ([]Curve, error) {
	if len(g.objects) == 0 && g.skips == nil {
		return nil, errors.New("it has a header and no rows")
	}
	if slices.Contains(g.forms, formDR2) {
		stem = strings.TrimSuffix(stem, "_lc")
	}
	g.joinUnnamed()
	curves := make([]Curve, len(g.objects))
	usable, repeats := 0, 0
	for i, o := range g.objects {
		c := Curve{Object: o.name, Points: g.onePerExposure(o.points), Position: cmp.Or(sphere.Centre(o.positions), o.stated)}
		switch {
		case o.name != "":
		case o.owner == "" || len(g.objects) == 1 && !designation.MatchString(o.owner):
			c.Object = stem
		case designation.MatchString(o.owner):
			c.Object = o.owner
		default:
			c.Object = stem + ":" + o.owner
			g.note("each of its tables is read as an object of its own; to join them, give them a column object")
		}
		if scattered(o.positions, c.Position) {
			g.note(fmt.Sprintf("the rows of some curves lie more than %g arcsec apart, and may be of several objects; name their column with --columns object=", scatterRadius))
		}
		usable += len(c.Points)
		repeats += len(o.points) - len(c.Points)
		o.points = nil
		curves[i] = c
	}
	if err := g.noteLeftOut(usable, repeats); err != nil {
		return nil, err
	}
	survey := g.surveyOf(curves)
	for i := range curves {
		c := &curves[i]
		c.Survey, c.Path, c.Form, c.Columns, c.Notes = survey, path, strings.Join(g.forms, "; "), g.uses, g.notes
	}
	return curves, nil
}

// joinUnnamed gives a broker's rows without a name to the one object that its other rows name.
func (g *gathering) joinUnnamed() {
	unnamed := g.index[objectKey{}]
	if unnamed == nil || len(g.objects) != 2 {
		return
	}
	named := g.objects[1-slices.Index(g.objects, unnamed)]
	if named.name != "" {
		named.points = append(named.points, unnamed.points...)
		named.positions = append(named.positions, unnamed.positions...)
		g.objects = []*object{named}
	}
}

// scatterRadius (arcsec) is wider than the images of any blend, and than the error of a faint detection.
const scatterRadius = 10.0

// scattered reports whether enough positions for a curve of their own lie far from the centre.
func scattered(positions []sphere.Position, centre *sphere.Position) bool {
	const leastRows = 4
	far := 0
	for _, p := range positions {
		near := math.Abs(p.RA-centre.RA)+math.Abs(p.Dec-centre.Dec) < scatterRadius*sphere.Arcsec
		if !near && p.Separation(*centre) > scatterRadius*sphere.Arcsec {
			far++
		}
	}
	return far >= leastRows
}

// noteLeftOut refuses a file that gave no point, unless that is because it is in other bands.
func (g *gathering) noteLeftOut(usable, repeats int) error {
	bad := g.badPositions
	if bad.rows > 0 {
		g.notes = append(g.notes, fmt.Sprintf("positions left out (%d), first on %s: %s", bad.rows, bad.first, bad.reason))
	}
	var skipped []string
	for _, s := range g.skips {
		skipped = append(skipped, fmt.Sprintf("%s (%d, first on %s)", s.reason, s.rows, s.first))
	}
	if usable == 0 && !g.otherBands {
		return fmt.Errorf("no row is usable: %s", strings.Join(skipped, ", "))
	}
	if repeats > 0 {
		skipped = append(skipped, fmt.Sprintf("a repeat of an exposure (%d)", repeats))
	}
	if skipped != nil {
		g.notes = append(g.notes, LeftOut+strings.Join(skipped, ", "))
	}
	return nil
}

// onePerExposure merges the rows of one band and time. A plain table whose
// times are rounded to four decimals or fewer may give two exposures one time,
// so there a row is a repeat only if its values are the same as well.
func (g *gathering) onePerExposure(points lightcurve.Curve) lightcurve.Curve {
	if len(g.parts) > 1 {
		alignTimes(points)
	}
	precise := func(p lightcurve.Point) bool { return math.Abs(p.MJD*1e4-math.Round(p.MJD*1e4)) > 0.01 }
	if g.formSurvey != "" || slices.ContainsFunc(points, precise) {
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

// alignTimes gives one time to the points of one exposure, which a broker's lists
// of detections and of forced fluxes may round differently.
func alignTimes(points lightcurve.Curve) {
	const sameInstant = 2.0 / 86400 // days
	slices.SortFunc(points, func(p, q lightcurve.Point) int { return cmp.Or(cmp.Compare(p.Band, q.Band), cmp.Compare(p.MJD, q.MJD)) })
	for i := 1; i < len(points); i++ {
		if points[i].Band == points[i-1].Band && points[i].MJD-points[i-1].MJD < sameInstant {
			points[i].MJD = points[i-1].MJD
		}
	}
}

func (g *gathering) surveyOf(curves []Curve) alert.Survey {
	survey := cmp.Or(g.formSurvey, g.bandSurvey, g.settings.Survey)
	if survey != "" {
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
