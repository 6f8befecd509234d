package lcfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

var (
	// objectKeys name the objects if their column holds text. With numbers, "SN" may be a signal-to-noise ratio.
	objectKeys = []string{"event", "eventname", "sn", "snname", "supernova", "transient", "transientname", "sourcename", "iauname", "tnsname",
		"objname", "obj", "ztfobjectid", "locusid"}
	// designation matches the names that surveys and the IAU give transients.
	designation = regexp.MustCompile(`^(?i:(SN|AT|TDE)[ _]?\d{4}[a-z]{1,4}|(ZTF|ATLAS|i?PTF|PS|Gaia|ASASSN-|LSQ)\d\d[a-z]{1,7}|(19|20)\d\d[a-z]{1,4})$`)
	// observingKey matches the columns that say how or by whom a row was observed, and so divide one object's rows.
	observingKey = regexp.MustCompile(`tel|inst|camera|observ|survey|facility|field|ccd|detector|chip|program|origin|group|owner|stream|^ref|reduc|bibcode|` +
		`band|filt|version|comment|remark|note|^(q|rc|rf|[nptsf]|exp|visit|cand|parentcand)id$|^(utime|varlist|altdata|skycell|tract|patch)$|created|modified|^stepid`)
)

// findObjects looks for the objects' names under a heading that is not the usual
// one. Two supernovae that are read as one look like a lens, so any other
// column that divides the table into whole curves is named in a note.
func (r *reader) findObjects() {
	_, chosen := r.file.chosen.of(colObject)
	for column, key := range r.keys {
		if !chosen && !r.columns.has(colObject) && !r.taken(column) && r.namesObjects(column, key) {
			r.columns[colObject] = column
		}
	}
	// A known service's column of objects can be trusted; its other texts are classes and the like.
	if r.form.name != formPlain && (r.columns.has(colObject) || statedObject(r.table) != "") {
		return
	}
	for column, key := range r.keys {
		if r.taken(column) || observingKey.MatchString(key) || !r.holdsLabels(column, key) {
			continue
		}
		if r.dividesCurves(column) {
			r.file.note(fmt.Sprintf("column %.40s divides the rows into whole curves, which are read as one; if they are different objects, pass --columns object=%.40[1]s",
				r.table.Header[column]))
		}
	}
}

func (r *reader) namesObjects(column int, key string) bool {
	values := r.distinct(column)
	if len(values) == 1 && !r.table.Partial {
		return false // the file's name will do
	}
	isText := func(cell string) bool { return !table.Missing(cell) && !isNumber(cell) }
	return every(values, designation.MatchString) || slices.Contains(objectKeys, key) && every(values, isText)
}

func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return err == nil
}

// holdsLabels is true of text other than flags, and of whole numbers under a name such as source_id.
func (r *reader) holdsLabels(column int, key string) bool {
	values := r.distinct(column)
	if len(values) < 2 || every(values, isBinary) && !strings.HasSuffix(key, "id") {
		return false
	}
	isInteger := func(cell string) bool { return strings.Trim(cell, "0123456789") == "" }
	isList := func(cell string) bool { return strings.Trim(cell, "0123456789,") == "" } // of references
	identifies := strings.HasSuffix(key, "id") || slices.Contains(objectKeys, key) || slices.Contains([]string{"lens", "image", "sim", "num", "number"}, key)
	if every(values, isInteger) {
		return identifies && !r.columns.has(colObject)
	}
	return !every(values, func(cell string) bool { return table.Missing(cell) || isNumber(cell) || isList(cell) })
}

// dividesCurves reports whether a column parts most objects' rows into several
// groups that are each long enough to be a curve, other than by band.
func (r *reader) dividesCurves(column int) bool {
	const leastRows = 4 // of a curve
	type group struct{ object, label string }
	sizes := map[group]int{}
	labelOfBand := map[string]string{}
	followsBand := true
	for _, row := range r.table.Rows {
		label, band := row.Cell(column), row.Cell(r.columns[colBand])
		sizes[group{object: row.Cell(r.columns[colObject]), label: label}]++
		before, seen := labelOfBand[band]
		followsBand = followsBand && (!seen || before == label)
		labelOfBand[band] = label
	}
	curves := map[string]int{}
	inCurves := 0
	for g, size := range sizes {
		if size >= leastRows && g.label != "" {
			curves[g.object]++
			inCurves += size
		}
	}
	divided := 0
	for _, n := range curves {
		if n > 1 {
			divided++
		}
	}
	return !followsBand && 2*divided > len(curves) && 2*inCurves > len(r.table.Rows)
}

// statedObject returns the name that a broker's JSON gives beside its rows, or "".
func statedObject(t *table.Table) string {
	if t.Format != table.JSON {
		return ""
	}
	name := t.Stated("objectid", "diaobjectid", "objid", "oid", "objname", "object", "name")
	if name == "" && designation.MatchString(t.Stated("id")) {
		return t.Stated("id")
	}
	return name
}
