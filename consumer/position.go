package consumer

import (
	"math"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// maxPositionErr (arcsec) is far above any real error. A larger one is a placeholder.
const maxPositionErr = 60

// positionErrors are Rubin's, in degrees on the sky. ZTF states none.
type positionErrors struct {
	RAErr  number `avro:"raErr"`
	DecErr number `avro:"decErr"`
}

// arcsec returns the root mean square of the two errors, or 0 if either is unknown.
func (e positionErrors) arcsec() float64 {
	ra, dec := e.RAErr.Value/sphere.Arcsec, e.DecErr.Value/sphere.Arcsec
	if min(ra, dec) <= 0 || max(ra, dec) > maxPositionErr {
		return 0
	}
	return math.Sqrt((ra*ra + dec*dec) / 2)
}

// locate gives a detection the position of its row, if that is one on the sky.
// The position is rounded to the grid on which the state stores it compactly.
func locate(p *lightcurve.Point, ra, dec number, errs positionErrors) {
	if !ra.Valid || !dec.Valid || ra.Value < 0 || ra.Value > 360 || math.Abs(dec.Value) > 90 {
		return
	}
	p.RA, p.Dec, p.PositionErr = sphere.OnGrid(ra.Value, dec.Value, errs.arcsec()).Position()
}
