package hosts

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// The names of each column as [table.Key] writes them, the most trusted first.
var (
	objectKeys = []string{"object", "objectid", "diaobjectid", "oid", "objectname", "ztfname", "ztfid", "snid", "transient", "name", "target"}
	// idKeys name the objects only in a table without positions. In one with them, they number its galaxies.
	idKeys = []string{"objid", "id"}
	// Beside a galaxy's own position, a plain "ra" is that of the transient.
	raKeys  = slices.Concat([]string{"hostra", "rahost", "hostgalra"}, table.RAKeys)
	decKeys = slices.Concat([]string{"hostdec", "dechost", "hostgaldec"}, table.DecKeys)
	zKeys   = []string{
		"hostz", "zhost", "hostredshift", "redshift", "z", "zbest", "zphot", "photoz", "zphoto", "photz", "zph", "zphotmedian", "zphotmean", "hostgalphotoz",
	}
	zErrKeys = []string{
		"hostzerr", "zhosterr", "hostredshifterr", "redshifterr", "redshifterror", "zerr", "zerror", "zunc", "zsigma", "zstd", "ez", "dz", "sigmaz", "errz",
		"zphoterr", "photozerr", "photozerror", "zphotoerr", "photzerr", "ezphot", "ezph", "zphotstd", "hostgalphotozerr",
	}
	specKeys    = []string{"zspec", "specz", "zsp", "hostgalspecz"}
	specErrKeys = []string{"zspecerr", "speczerr", "ezspec", "ezsp", "hostgalspeczerr"}
	magKeys     = []string{
		"magr", "rmag", "hostmagr", "hostrmag", "hostgalmagr", "magrab", "magrmag", "rmagnitude", "deredmagr", "modelmagr", "cmodelmagr", "petromagr",
		"rkronmag", "rmeankronmag", "r", "hostmag",
	}
)

// columns holds the index of each column, or -1.
type columns struct {
	object, ra, dec int
	z, zErr         int
	// spec and specErr hold spectroscopic redshifts, which win in the rows that have one.
	spec, specErr int
	magR          int
}

func findColumns(header []string) columns {
	t := table.Table{Header: slices.Clone(header)}
	// Beside a column "i", a plain "z" is the band.
	band := t.Column("z")
	if band >= 0 && t.Column("i") >= 0 {
		t.Header[band] = ""
	}
	c := columns{
		object:  t.Column(objectKeys...),
		ra:      t.Column(raKeys...),
		dec:     t.Column(decKeys...),
		z:       t.Column(zKeys...),
		zErr:    t.Column(zErrKeys...),
		spec:    t.Column(specKeys...),
		specErr: t.Column(specErrKeys...),
		magR:    t.Column(magKeys...),
	}
	if !c.named() && !c.placed() {
		c.object = t.Column(idKeys...)
	}
	if c.z < 0 && c.specErr < 0 {
		c.specErr, c.zErr = c.zErr, -1
	}
	return c
}

func (c columns) named() bool  { return c.object >= 0 }
func (c columns) placed() bool { return c.ra >= 0 && c.dec >= 0 }

// numeric lists the columns of numbers.
func (c columns) numeric() []int { return []int{c.ra, c.dec, c.z, c.zErr, c.spec, c.specErr, c.magR} }

// used lists the columns that the table has, from left to right.
func (c columns) used() []int {
	used := slices.DeleteFunc(append(c.numeric(), c.object), func(column int) bool { return column < 0 })
	slices.Sort(used)
	return used
}

// lacks counts what a header is short of. A position is both a key and, through
// the offset, evidence; a name needs a value beside it.
func lacks(header []string) int {
	c := findColumns(header)
	valued := c.z >= 0 || c.spec >= 0 || c.magR >= 0
	switch {
	case c.placed() || c.named() && valued:
		return 0
	case c.named() || valued:
		return 1
	}
	return 2
}

func explainHeader(e *table.NoHeaderError) error {
	where := ""
	if e.Line > 0 {
		where = fmt.Sprintf("line %d: ", e.Line)
	}
	switch {
	case findColumns(e.Cells).named():
		return errors.New(where + "the header has no column z or mag_r, nor ra and dec; add or rename one")
	case lacks(e.Cells) == 1:
		return errors.New(where + "the header has no column object, nor ra and dec, to match by; add or rename one")
	}
	return errors.New("no line names the columns; a table of hosts needs a header such as object,z,z_err or ra,dec,z,z_err,mag_r")
}

// check refuses a header that would be read otherwise than its author meant.
func (c columns) check(t *table.Table) error {
	header := t.Header
	if (c.ra >= 0) != (c.dec >= 0) {
		return fmt.Errorf("the header has %s without the other coordinate; name them ra and dec", header[max(c.ra, c.dec)])
	}
	for _, column := range []int{c.z, c.spec} {
		if strings.Contains(strings.ToLower(t.Unit(column)), "km") {
			return fmt.Errorf("column %s is in %s; divide it by the speed of light", header[column], t.Unit(column))
		}
	}
	unit := table.Key(t.Unit(c.magR))
	if strings.Contains(unit, "vega") || strings.Contains(unit, "jy") || strings.Contains(unit, "magg") {
		return fmt.Errorf("column %s is in %s; convert it to AB magnitudes", header[c.magR], t.Unit(c.magR))
	}
	return t.CheckUnique(c.used()...)
}

// weighty matches the keys of columns that could change what a row means: a flag
// on its redshift, its magnitude system, or a redshift under a name we do not know.
var weighty = regexp.MustCompile(`^z(warn|flag|qual|conf|type|helio|cmb|mean|median|peak|ml)|^[qf]z|redshift|photoz|specz|zphot|zspec|^(flag|quality|bad|ignore|magsys|system)$`)

// unread names such columns, if they are not among those that are read.
func (c columns) unread(header []string) []string {
	var names []string
	for i, name := range header {
		if !slices.Contains(c.used(), i) && weighty.MatchString(table.Key(name)) {
			names = append(names, strings.Clone(name))
		}
	}
	return names
}

// wanted reports whether a column could be read, so that a wide catalogue's others need not be decoded.
func wanted(name string) bool {
	keys := slices.Concat(objectKeys, idKeys, raKeys, decKeys, zKeys, zErrKeys, specKeys, specErrKeys, magKeys)
	return table.Find([]string{name}, keys...) == 0
}
