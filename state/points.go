package state

import (
	"encoding/binary"
	"math"

	"github.com/snblend/snblend/lightcurve"
)

// Points are stored without loss, because merging compares their values and a
// fit must not depend on whether its points have been through the store. Times
// and ids are stored as differences from the point before.

// bandCodes gives each band its stored number.
var bandCodes = []lightcurve.Band{lightcurve.U, lightcurve.G, lightcurve.R, lightcurve.I, lightcurve.Z, lightcurve.Y}

// codeOf is the inverse, by a band's one letter.
var codeOf = func() (codes [256]int64) {
	for code, band := range bandCodes {
		codes[band[0]] = int64(code)
	}
	return codes
}()

// A point starts with these flags, above its band (3 bits) and kind (3 bits).
const (
	zeroFlux   = 1 << (6 + iota) // as in a limit
	singleFlux                   // flux and error fit 32 bits, as Rubin's do
	proprietary
	withdrawals  // their count follows the flags
	gridPosition // a position on the grid follows the error, as steps from the last such
	freePosition // any other position does, in full
)

func (w *writer) points(curve lightcurve.Curve) {
	w.int(int64(len(curve)))
	out, last := []byte(*w), &lightcurve.Point{}
	var place gridPlace
	for i := range curve {
		p := &curve[i]
		flags := codeOf[p.Band[0]] | int64(p.Kind)<<3
		if math.Float64bits(p.Flux) == 0 {
			flags |= zeroFlux
		}
		if float64(float32(p.Flux)) == p.Flux && float64(float32(p.FluxErr)) == p.FluxErr {
			flags |= singleFlux
		}
		if p.Proprietary {
			flags |= proprietary
		}
		flags |= positionFlag(p)
		if p.Withdrawals > 0 {
			out = binary.AppendVarint(binary.AppendVarint(out, flags|withdrawals), int64(p.Withdrawals))
		} else {
			out = binary.AppendVarint(out, flags)
		}
		out = binary.AppendVarint(out, int64(math.Float64bits(p.MJD)-math.Float64bits(last.MJD)))
		out = binary.AppendVarint(out, p.Exposure-last.Exposure)
		out = binary.AppendVarint(out, p.Revision-last.Revision)
		if flags&zeroFlux == 0 {
			out = appendFlux(out, p.Flux, flags)
		}
		out, last = appendFlux(out, p.FluxErr, flags), p
		if flags&(gridPosition|freePosition) != 0 {
			out = place.append(out, p, flags)
		}
	}
	*w = out
}

func appendFlux(out []byte, flux float64, flags int64) []byte {
	if flags&singleFlux != 0 {
		return binary.LittleEndian.AppendUint32(out, math.Float32bits(float32(flux)))
	}
	return binary.LittleEndian.AppendUint64(out, math.Float64bits(flux))
}

func (r *reader) points() lightcurve.Curve {
	curve := make(lightcurve.Curve, r.count())
	var last lightcurve.Point
	var place gridPlace
	for i := range curve {
		flags := r.int()
		p := lightcurve.Point{Band: pick(r, bandCodes, flags&7), Kind: lightcurve.Kind(flags >> 3 & 7), Proprietary: flags&proprietary != 0}
		if flags&withdrawals != 0 {
			p.Withdrawals = uint8(r.int())
		}
		p.MJD = math.Float64frombits(math.Float64bits(last.MJD) + uint64(r.int()))
		p.Exposure = last.Exposure + r.int()
		p.Revision = last.Revision + r.int()
		if flags&zeroFlux == 0 {
			p.Flux = r.flux(flags)
		}
		p.FluxErr = r.flux(flags)
		if flags&(gridPosition|freePosition) != 0 {
			place.read(r, &p, flags)
		}
		curve[i], last = p, p
	}
	return curve
}

func (r *reader) flux(flags int64) float64 {
	if flags&singleFlux != 0 {
		return float64(r.single())
	}
	return r.float()
}
