package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/snblend/snblend/lightcurve/sphere"
)

// RAKeys and DecKeys name the columns of a position, as [Key] writes them and
// the most trusted first. Fink's "i:ra" and "r:ra" become "ira" and "rra".
var (
	RAKeys = []string{"ra", "radeg", "raj2000", "raicrs", "ramean", "coordra", "alphaj2000", "ira", "antra",
		"rra", "meanra", "objra", "rapsf", "rightascension", "rahms"}
	DecKeys = []string{"dec", "decdeg", "decj2000", "dej2000", "de", "decl", "dedeg", "deicrs", "decmean", "coorddec", "deltaj2000", "idec", "antdec",
		"rdec", "meandec", "objdec", "decpsf", "declination", "decdms"}
)

const degreesPerHour = 15

// Angle returns the degrees in one of a unit, and false if that is no unit of angle.
func Angle(unit string) (degrees float64, ok bool) {
	switch strings.TrimSuffix(strings.ToLower(unit), "s") {
	case "deg", "degree", "\u00b0":
		return 1, true
	case "h", "hr", "hour", "hourangle":
		return degreesPerHour, true
	case "rad", "radian":
		return 180 / math.Pi, true
	case "arcmin", "arcminute", "'":
		return 60 * sphere.Arcsec, true
	case "arcsec", "arcsecond", `"`:
		return sphere.Arcsec, true
	}
	return 0, false
}

// Positions reads the positions in a block of rows. Its zero value reads degrees.
type Positions struct {
	ra, dec           int
	raScale, decScale float64 // degrees in the columns' units, or 0 if they state none
	numbers           Numbers
}

// Positions prepares to read two columns, either of which may be -1.
func (t *Table) Positions(ra, dec int) Positions {
	p := Positions{ra: ra, dec: dec, numbers: t.Numbers(ra, dec)}
	p.raScale, _ = Angle(t.Unit(ra))
	p.decScale, _ = Angle(t.Unit(dec))
	return p
}

// Of is [Positions.Parse] for a row.
func (p Positions) Of(row Row) (sphere.Position, error) {
	return p.Parse(row.Cell(p.ra), row.Cell(p.dec))
}

// Parse reads two cells, decimal or sexagesimal. If both are [Missing], it returns
// a position that is not valid, and no error.
func (p Positions) Parse(raCell, decCell string) (sphere.Position, error) {
	ra, raErr := p.angle(raCell, p.raScale, degreesPerHour)
	dec, decErr := p.angle(decCell, p.decScale, 1)
	position := sphere.Position{RA: ra, Dec: dec}
	if err := cmp.Or(raErr, decErr); err != nil {
		return position, fmt.Errorf("%w; give positions in degrees, or as 10:00:24.0 and +02:12:00", err)
	}
	if position.Valid() || Missing(raCell) && Missing(decCell) {
		return position, nil
	}
	return position, fmt.Errorf("%.40q, %.40q is no position in degrees", raCell, decCell)
}

var sexagesimal = regexp.MustCompile(`^([-+\x{2212}\x{2013}]?)\s*(\d{1,3})([:hd° ])\s*([0-5]?\d)[:m'′ ]\s*([0-5]?\d(?:[.,]\d*)?|60(?:\.0*)?)(?:s|"|″|'')?$`)

// angle returns degrees. lead is the degrees in the first part of a sexagesimal angle.
func (p Positions) angle(cell string, scale, lead float64) (float64, error) {
	x, err := p.numbers.Parse(cell)
	if err == nil {
		return x * cmp.Or(scale, 1), nil
	}
	parts := sexagesimal.FindStringSubmatch(cell)
	if parts == nil {
		return x, err
	}
	number := func(text string) float64 {
		x, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // the pattern is that of a number
		return x
	}
	if parts[3] == "d" || parts[3] == "°" {
		lead = 1
	}
	// The sign is taken apart from the number, since -00:30:00 is negative.
	if parts[1] != "" && parts[1] != "+" {
		lead = -lead
	}
	return lead * (number(parts[2]) + number(parts[4])/60 + number(parts[5])/3600), nil
}
