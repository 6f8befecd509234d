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
	// weighty matches the keys of columns that could change what a row means.
	weighty = regexp.MustCompile(`flag|qual|mask|bad|reject|lim|sys|unit|zp|zero|corr|offset|baseline|scale|flux|mag|jy$|sign$|diffpos|neg|vega|status|detect|saturat|withdrawn|fake`)
	// harmless matches those among them that are about something else, in any form.
	harmless = regexp.MustCompile(`^(absmag|absolutemag|image|magnification|pi?xe?l?scale|platescale|(mjd|n|num|first|last)detect|detector|hostgal|stepidcorr)|^(zp|magzp|zeropt)(err|unc|rms)`)
	// weightyKey matches the statements in a header that could.
	weightyKey = regexp.MustCompile(`^(zp|zeropoint|zeropt|magzp)|^(flux|mag|time|mjd|jd)(units?|offset|scale|zp|zero.*)$`)
	saysVega   = regexp.MustCompile(`(?i)\bvega`)
)

// noteUnread names the columns and header keys that were not understood and could change the result.
func (r *reader) noteUnread() {
	var unread []string
	for column, key := range r.keys {
		if !r.taken(column) && r.couldMatter(column, key) {
			unread = append(unread, fmt.Sprintf("%.40s", r.table.Header[column]))
		}
	}
	if unread != nil {
		r.file.note("columns that are not used but could change what the rows mean: " + strings.Join(unread, ", ") +
			"; say what they hold with --columns, or pass --columns " + unused + "=NAME")
	}
	for _, s := range r.table.Keys {
		key := table.Key(s.Name)
		// ZTF's forced photometry explains each column on a line of its own.
		if weightyKey.MatchString(key) && !slices.Contains(r.keys, key) && !slices.Contains(r.usedKeys, key) {
			r.file.note(fmt.Sprintf("the header's %s (%.40s) is not used, but could change what the rows mean", s.Name, s.Value))
		}
	}
	described := slices.Concat(r.table.Preamble, []string{r.table.Description(r.columns[colMag])})
	if r.system == "" && !r.columns.has(colSystem) && slices.ContainsFunc(described, saysVega.MatchString) {
		r.file.note("the header mentions Vega, but the rows that are used are read as AB; add a column system if some are not")
	}
}

func (r *reader) couldMatter(column int, key string) bool {
	if harmless.MatchString(key) || r.form.known != nil && r.form.known.MatchString(key) {
		return false
	}
	values := r.distinct(column)
	says := func(t truth) bool {
		return slices.ContainsFunc(values, func(cell string) bool { return truthOf(cell) == t })
	}
	switch {
	case key == "photflag" && r.form.isSNANA():
		return snanaFlagsDiffer(values)
	case weighty.MatchString(key):
		return says(yes) || says(unclear)
	case r.form.known != nil:
		return false
	}
	// In a table of unknown origin, a column of true and false is a flag, whatever its name.
	return len(r.table.Rows) > len(values) && every(values, isBinary) && says(yes) && (says(no) || says(unsaid)) && !observingKey.MatchString(key)
}

// snanaFlagsDiffer reports whether PHOTFLAG tells rows apart by more than detection. Each survey has its own bits.
func snanaFlagsDiffer(values []string) bool {
	const detectionBits = 4096 | 2048 // detected, and the trigger, in SNANA's simulations
	others := map[int64]bool{}
	for _, cell := range values {
		bits, _ := strconv.ParseInt(cell, 0, 64) // what is no number counts as no flag
		others[bits&^detectionBits] = true
	}
	return len(others) > 1
}
