// Package hosts finds the galaxy at a transient's place in the user's table of
// galaxies, by the transient's name or by its position.
package hosts

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// Settings names the table.
type Settings struct {
	Hosts      string  `json:"hosts" help:"table of galaxies, keyed by object or by ra and dec, with any of z, z_err and mag_r"`
	HostRadius float64 `json:"host_radius" help:"greatest separation of a galaxy that is matched by position, arcsec"`
}

const (
	// defaultRadius (arcsec) reaches the centres of large, nearby hosts. An
	// unrelated galaxy at that distance does little harm, since the model weighs the offset.
	defaultRadius = 15
	// maxRadius (arcsec) catches a radius in the wrong unit, and bounds the cost of a search.
	maxRadius = 600
)

// DefaultSettings names no table.
func DefaultSettings() Settings { return Settings{HostRadius: defaultRadius} }

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	if s.HostRadius > 0 && s.HostRadius <= maxRadius {
		return nil
	}
	return fmt.Errorf("host_radius must be above 0 and at most %d arcsec", maxRadius)
}

// Table is a catalogue of galaxies. It takes some 40 bytes a row, or 50 with both
// names and positions. A nil Table knows nothing. It is safe for concurrent use.
type Table struct {
	galaxies   galaxies
	byName     *nameIndex    // nil if the table names no objects
	byPosition *sphere.Index // nil if it has no positions
	radius     float64       // degrees
	columns    []string
	unread     []string
	redshifts  int
	checksum   uint32 // of the file
}

// Load reads the table, and returns nil if the settings name none.
func Load(ctx context.Context, s Settings) (*Table, error) {
	if err := s.Validate(); err != nil || s.Hosts == "" {
		return nil, err
	}
	t, err := readPath(ctx, s.Hosts)
	if errors.Is(err, context.Canceled) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Hosts, err)
	}
	t.radius = s.HostRadius * sphere.Arcsec
	return t, nil
}

// Rows counts the table's rows.
func (t *Table) Rows() int { return t.galaxies.count }

// Redshifts counts the rows that have a redshift.
func (t *Table) Redshifts() int { return t.redshifts }

// Columns names the columns that were read, as the header spells them.
func (t *Table) Columns() []string { return t.columns }

// Unread names the columns that were not read but could change what a row means.
func (t *Table) Unread() []string { return t.unread }

// Fingerprint changes with the file's content and with the radius.
func (t *Table) Fingerprint() string { return fmt.Sprintf("%08x/%g", t.checksum, t.radius) }

// Find returns the galaxy of an object, whose position may be nil. A row that
// names the object comes first, and then the nearest galaxy within the radius.
//
// If the table has no galaxy for the object, the host is not Listed. The host is
// nil if the table cannot tell: there is none, or it has only positions and the object has none.
func (t *Table) Find(object string, position *sphere.Position) *fitter.Host {
	if t == nil || t.byName == nil && position == nil {
		return nil
	}
	g := t.named(object, position)
	if g == nil && position != nil {
		g = t.nearest(*position)
	}
	if g == nil {
		return &fitter.Host{Listed: false, Source: FromTable}
	}
	return g.host(position)
}

// named returns the row that names the object. Of several, as a cross-match
// gives, it returns the nearest, or without positions the first.
func (t *Table) named(object string, position *sphere.Position) *galaxy {
	if t.byName == nil {
		return nil
	}
	var best *galaxy
	least := math.Inf(1)
	for row := range t.byName.rows(object) {
		g := t.galaxies.at(row)
		separation := math.Inf(1)
		if position != nil && g.position.Valid() {
			separation = position.Separation(g.position)
		}
		if best == nil || separation < least {
			best = g
			least = separation
		}
	}
	return best
}

func (t *Table) nearest(position sphere.Position) *galaxy {
	if t.byPosition == nil {
		return nil
	}
	var best *galaxy
	least := math.Inf(1)
	for row, separation := range t.byPosition.Within(position, t.radius) {
		if separation < least {
			best = t.galaxies.at(row)
			least = separation
		}
	}
	return best
}
