package consumer

import (
	"encoding/binary"
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// record is an alert in a spool. Its encoding never outlives the process.
type record struct {
	origin string
	alert  alert.Alert
}

func (r record) append(data []byte) []byte {
	c := recordCoder{data: data}
	c.record(&r)
	return c.data
}

func parseRecord(data []byte) (r record) {
	c := recordCoder{data: data, reading: true}
	c.record(&r)
	return r
}

// recordCoder writes or reads, so that the fields are listed only once.
type recordCoder struct {
	data    []byte
	reading bool
}

func (c *recordCoder) record(r *record) {
	a := &r.alert
	for _, s := range [...]*string{&r.origin, (*string)(&a.Survey), &a.ID, &a.Object, (*string)(&a.Galaxy.Source), &a.Star.Type, &a.Origin} {
		c.text(s)
	}
	for _, x := range [...]*float64{&a.RA, &a.Dec, &a.MJD, &a.Past.FirstMJD} {
		c.float(x)
	}
	for _, b := range [...]*bool{&a.Negative, &a.Proprietary, &a.SolarSystem.Matched, &a.Galaxy.AGN} {
		c.flag(b)
	}
	for _, x := range [...]**float64{
		&a.Scores.RB, &a.Scores.DRB, &a.Scores.Reliability, &a.SolarSystem.Distance, &a.Nearest.Distance, &a.Nearest.Mag, &a.Nearest.StarScore,
		&a.Galaxy.Z, &a.Galaxy.ZErr, &a.Galaxy.MagR, &a.Galaxy.Offset, &a.Star.ParallaxSNR, &a.Star.Distance, &a.Star.Mag,
		&a.Star.Score, &a.Reference.Mag, &a.Reference.Distance, &a.Reference.Sharpness,
	} {
		known := *x != nil
		c.flag(&known)
		if known && c.reading {
			*x = new(float64)
		}
		if known {
			c.float(*x)
		}
	}
	c.single(&a.Galaxy.SNR)
	counterparts := len(a.Counterparts)
	for _, n := range [...]*int{&a.Past.Detections, &a.Past.Exposures, &counterparts} {
		codeInteger(c, n)
	}
	c.curve(&a.Points)
	if c.reading && counterparts > 0 {
		a.Counterparts = make([]alert.Counterpart, counterparts)
	}
	for i := range a.Counterparts {
		other := &a.Counterparts[i]
		c.text((*string)(&other.Survey))
		c.text(&other.Object)
		c.float(&other.RA)
		c.float(&other.Dec)
		c.curve(&other.Points)
	}
}

func (c *recordCoder) curve(curve *lightcurve.Curve) {
	points := len(*curve)
	codeInteger(c, &points)
	if c.reading {
		*curve = make(lightcurve.Curve, points)
	}
	for i := range *curve {
		p := &(*curve)[i]
		c.float(&p.MJD)
		c.float(&p.Flux)
		c.float(&p.FluxErr)
		c.text((*string)(&p.Band))
		c.flag(&p.Proprietary)
		codeInteger(c, &p.Kind)
		codeInteger(c, &p.Withdrawals)
		codeInteger(c, &p.Exposure)
		codeInteger(c, &p.Revision)
		c.position(p)
	}
}

// position takes one byte for a point that has none, as most have not.
func (c *recordCoder) position(p *lightcurve.Point) {
	located := p.RA != 0 || p.Dec != 0 || p.PositionErr != 0
	c.flag(&located)
	if !located {
		return
	}
	c.float(&p.RA)
	c.float(&p.Dec)
	c.single(&p.PositionErr)
}

func (c *recordCoder) single(x *float32) {
	wide := float64(*x)
	c.float(&wide)
	if c.reading {
		*x = float32(wide)
	}
}

func codeInteger[T ~int | ~int64 | ~uint8](c *recordCoder, v *T) {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, int64(*v))
		return
	}
	x, n := binary.Varint(c.data)
	*v, c.data = T(x), c.data[n:]
}

func (c *recordCoder) float(x *float64) {
	if !c.reading {
		c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*x))
		return
	}
	*x, c.data = math.Float64frombits(binary.LittleEndian.Uint64(c.data)), c.data[8:]
}

func (c *recordCoder) flag(b *bool) {
	var v uint8
	if *b {
		v = 1
	}
	codeInteger(c, &v)
	if c.reading {
		*b = v == 1
	}
}

func (c *recordCoder) text(s *string) {
	n := len(*s)
	codeInteger(c, &n)
	if !c.reading {
		c.data = append(c.data, *s...)
		return
	}
	*s, c.data = string(c.data[:n]), c.data[n:]
}
