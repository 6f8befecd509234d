package hosts

import (
	"math"
	"strconv"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// galaxy is one row, in 32 bytes and without pointers for the garbage collector
// to follow. NaN is a value that the row does not give.
type galaxy struct {
	position      sphere.Position
	z, zErr, magR float32
	nameCheck     uint32 // see [nameIndex]
}

// host describes the galaxy as seen from a transient, whose position may be nil.
func (g *galaxy) host(transient *sphere.Position) *fitter.Host {
	h := &fitter.Host{Z: widen(g.z), ZErr: widen(g.zErr), MagR: widen(g.magR), Source: FromTable}
	// A join of tables leaves a row with nothing but a name where it found no galaxy.
	h.Listed = h.Z != nil || h.MagR != nil || g.position.Valid()
	if transient != nil && g.position.Valid() {
		// No survey measures better than a milliarcsecond, and the last bits differ between processors.
		const steps = 1000 // in an arcsecond
		h.Offset = new(math.Round(transient.Separation(g.position)/sphere.Arcsec*steps) / steps)
	}
	return h
}

// widen returns nil for NaN, and otherwise the number as the table wrote it:
// 0.23, where a plain conversion gives 0.23000000417.
func widen(x float32) *float64 {
	if math.IsNaN(float64(x)) {
		return nil
	}
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'g', -1, 32), 64) // it parses its own output
	return &wide
}

// pageRows makes a page of galaxies 512 KiB.
const pageRows = 1 << 14

// galaxies is a list that grows by pages. A slice that grew by copying would
// need more than twice the memory while a large table loads.
type galaxies struct {
	pages []*[pageRows]galaxy
	count int
}

func (l *galaxies) at(row int) *galaxy { return &l.pages[row/pageRows][row%pageRows] }

func (l *galaxies) add(g galaxy) {
	if l.count%pageRows == 0 {
		l.pages = append(l.pages, new([pageRows]galaxy))
	}
	*l.at(l.count) = g
	l.count++
}
