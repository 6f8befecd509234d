package state

import (
	"encoding/binary"
	"math"

	"github.com/snblend/snblend/lightcurve"
)

// A position that lies on a grid of 1e-7 degrees (0.4 mas), with an error in whole
// milliarcseconds, takes about five bytes. Any other takes twenty.
const (
	stepsPerDegree = 1e7
	stepsPerArcsec = 1e3
)

// gridPlace is a position in steps of the grid.
type gridPlace struct{ ra, dec, err int64 }

func placeOf(p *lightcurve.Point) gridPlace {
	return gridPlace{
		ra: int64(math.Round(p.RA * stepsPerDegree)), dec: int64(math.Round(p.Dec * stepsPerDegree)),
		err: int64(math.Round(float64(p.PositionErr) * stepsPerArcsec)),
	}
}

func (g gridPlace) position() (ra, dec float64, err float32) {
	return float64(g.ra) / stepsPerDegree, float64(g.dec) / stepsPerDegree, float32(float64(g.err) / stepsPerArcsec)
}

func positionFlag(p *lightcurve.Point) int64 {
	if p.RA == 0 && p.Dec == 0 && p.PositionErr == 0 {
		return 0
	}
	ra, dec, err := placeOf(p).position()
	if ra == p.RA && dec == p.Dec && err == p.PositionErr {
		return gridPosition
	}
	return freePosition
}

// append writes a point's position. The receiver is the last one on the grid.
func (g *gridPlace) append(out []byte, p *lightcurve.Point, flags int64) []byte {
	if flags&freePosition != 0 {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(p.RA))
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(p.Dec))
		return binary.LittleEndian.AppendUint32(out, math.Float32bits(p.PositionErr))
	}
	next := placeOf(p)
	out = binary.AppendVarint(out, next.ra-g.ra)
	out = binary.AppendVarint(out, next.dec-g.dec)
	out = binary.AppendVarint(out, next.err-g.err)
	*g = next
	return out
}

// read is the inverse of append.
func (g *gridPlace) read(r *reader, p *lightcurve.Point, flags int64) {
	if flags&freePosition != 0 {
		p.RA, p.Dec = r.float(), r.float()
		p.PositionErr = math.Float32frombits(binary.LittleEndian.Uint32(r.bytes(4)))
		return
	}
	g.ra += r.int()
	g.dec += r.int()
	g.err += r.int()
	p.RA, p.Dec, p.PositionErr = g.position()
}
