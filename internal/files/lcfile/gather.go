package lcfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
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
