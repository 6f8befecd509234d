package state

import (
	"encoding/binary"
	"math"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// gridPlace is the last position that lay on the grid of [sphere.OnGrid]. The next such
// is stored as steps from it, in about five bytes. Any other position takes twenty.
type gridPlace sphere.GridPoint

func placeOf(p *lightcurve.Point) sphere.GridPoint {
	return sphere.OnGrid(p.RA, p.Dec, float64(p.PositionErr))
}

func positionFlag(p *lightcurve.Point) int64 {
	if p.RA == 0 && p.Dec == 0 && p.PositionErr == 0 {
		return 0
	}
	ra, dec, err := placeOf(p).Position()
	if ra == p.RA && dec == p.Dec && err == p.PositionErr {
		return gridPosition
	}
	return freePosition
}

// append writes a point's position.
func (g *gridPlace) append(out []byte, p *lightcurve.Point, flags int64) []byte {
	if flags&freePosition != 0 {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(p.RA))
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(p.Dec))
		return binary.LittleEndian.AppendUint32(out, math.Float32bits(p.PositionErr))
	}
	next := placeOf(p)
	out = binary.AppendVarint(out, next.RA-g.RA)
	out = binary.AppendVarint(out, next.Dec-g.Dec)
	out = binary.AppendVarint(out, next.Err-g.Err)
	*g = gridPlace(next)
	return out
}

// read is the inverse of append.
func (g *gridPlace) read(r *reader, p *lightcurve.Point, flags int64) {
	if flags&freePosition != 0 {
		p.RA, p.Dec = r.float(), r.float()
		p.PositionErr = r.single()
		return
	}
	g.RA += r.int()
	g.Dec += r.int()
	g.Err += r.int()
	p.RA, p.Dec, p.PositionErr = sphere.GridPoint(*g).Position()
}
