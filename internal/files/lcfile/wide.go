package lcfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// bandColumns are those of one band, in a table that has a row for each night and columns for each band.
type bandColumns struct {
	letter                    string
	flux                      bool
	value, uncertainty, limit int // limit may be -1
}

var (
	// As in g, gmag, mag_g, and flux_g.
	bandValue   = regexp.MustCompile(`^(?i:(mag|flux))?([ugrizyUBVRIJHKZY])(?i:(mag|flux))?$`)
	bandError   = regexp.MustCompile(`^(?i:err|sigma|sig)|^[ed]|(?i:error|err|unc)`)
	punctuation = regexp.MustCompile(`[^A-Za-z0-9]`)
)

// findBandColumns keeps the letters' case, which tells r from R.
func findBandColumns(header []string) []bandColumns {
	bare := make([]string, len(header))
	ofError := make([]string, len(header)) // the name of the value, if this is an error's
	for i, heading := range header {
		name, _ := table.SplitUnit(heading)
		bare[i] = punctuation.ReplaceAllString(name, "")
		if bandError.MatchString(bare[i]) {
			ofError[i] = bandError.ReplaceAllString(bare[i], "")
		}
	}
	var all []bandColumns
	for i, name := range bare {
		match := bandValue.FindStringSubmatch(name)
		if match == nil {
			continue
		}
		b := bandColumns{letter: match[2], flux: strings.EqualFold(match[1]+match[3], "flux"), value: i, limit: slices.Index(bare, "l"+name)}
		b.uncertainty = slices.IndexFunc(ofError, func(value string) bool { return value == name || value == b.letter })
		repeated := slices.ContainsFunc(all, func(other bandColumns) bool { return other.letter == b.letter })
		if b.uncertainty >= 0 && !repeated && (all == nil || all[0].flux == b.flux) {
			all = append(all, b)
		}
	}
	return all
}

// lengthen returns the table with a row for each measurement.
func lengthen(wide *table.Table, bands []bandColumns) (*table.Table, error) {
	var shared []int
	long := *wide
	long.Header, long.Units, long.Descriptions, long.Rows = nil, nil, nil, nil
	addColumn := func(name string, like int) {
		long.Header = append(long.Header, name)
		long.Units = append(long.Units, wide.Unit(like))
		long.Descriptions = append(long.Descriptions, wide.Description(like))
	}
	for i, name := range wide.Header {
		if !slices.ContainsFunc(bands, func(b bandColumns) bool { return i == b.value || i == b.uncertainty || i == b.limit }) {
			shared = append(shared, i)
			addColumn(name, i)
		}
	}
	value := "mag"
	if bands[0].flux {
		value = "flux"
	}
	addColumn("band", -1)
	addColumn(value, bands[0].value)
	addColumn(value+"err", bands[0].uncertainty)
	addColumn("l_"+value, -1)
	for _, row := range wide.Rows {
		if err := wide.CheckLength(row); err != nil {
			return nil, err
		}
		for _, b := range bands {
			if table.Missing(row.Cell(b.value)) {
				continue
			}
			var cells []string
			for _, i := range shared {
				cells = append(cells, row.Cell(i))
			}
			cells = append(cells, b.letter, row.Cell(b.value), row.Cell(b.uncertainty), row.Cell(b.limit))
			long.Rows = append(long.Rows, table.Row{Line: row.Line, Cells: cells})
		}
	}
	return &long, nil
}
