package simulate

import (
	"cmp"
	_ "embed"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

//go:embed alert.avsc
var alertSchema string

// historyDays is how far back a ZTF alert looks.
const historyDays = 30

// Packet is one alert as ZTF would send it: an Avro container with one record.
type Packet struct {
	Name string // as in a nightly archive
	MJD  float64
	Data []byte
}

// Packets visits an alert for each 5-sigma detection, in order of time. In place of images it has filler.
func Packets(sky []Object, cutoutBytes int, visit func(Packet) error) error {
	// Real cutouts do not compress, so the filler is random too.
	filler, cutout := rand.NewChaCha8([32]byte{}), make([]byte, cutoutBytes)
	return packets(sky, visit, func(*Object, int) native {
		_, _ = filler.Read(cutout) // it cannot fail
		return native{"cutoutScience": cutout}
	})
}

// IllustratedPackets is [Packets] with small images of each source and its galaxy.
func IllustratedPackets(sky []Object, visit func(Packet) error) error {
	return packets(sky, visit, (*Object).stamps)
}

func packets(sky []Object, visit func(Packet) error, cutouts func(o *Object, visit int) native) error {
	codec, err := goavro.NewCodec(alertSchema)
	if err != nil {
		return err
	}
	type detection struct{ object, visit int }
	var all []detection
	for i, o := range sky {
		for j, p := range o.Visits {
			if detected(p) {
				all = append(all, detection{object: i, visit: j})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b detection) int {
		return cmp.Compare(sky[a.object].Visits[a.visit].MJD, sky[b.object].Visits[b.visit].MJD)
	})
	for _, d := range all {
		o := &sky[d.object]
		record := o.alert(d.visit)
		maps.Copy(record, cutouts(o, d.visit))
		body, err := codec.BinaryFromNative(nil, record)
		if err == nil {
			trigger := o.Visits[d.visit]
			err = visit(Packet{Name: fmt.Sprintf("%s_%d.avro", o.Name, candid(trigger)), MJD: trigger.MJD, Data: container(body)})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// container wraps one record. goavro's writer orders its header at random, and
// a seed is to give the same bytes each time.
func container(body []byte) []byte {
	const marker = "snblend simulate"
	sized := func(data []byte, text string) []byte {
		return append(binary.AppendVarint(data, int64(len(text))), text...)
	}
	data := binary.AppendVarint([]byte("Obj\x01"), 2)
	for _, text := range []string{"avro.codec", "null", "avro.schema", alertSchema} {
		data = sized(data, text)
	}
	data = append(append(data, 0), marker...)
	return append(sized(binary.AppendVarint(data, 1), string(body)), marker...)
}

// native is a record as goavro takes it.
type native = map[string]any

func (o *Object) alert(visit int) native {
	const absent = -999.0
	context := native{"drb": 0.99, "ssdistnr": absent, "sgscore1": absent, "distpsnr1": absent, "srmag1": absent}
	g := o.Source.Galaxy
	if g.Listed && *g.MagR <= catalogueDepth {
		context["sgscore1"], context["distpsnr1"], context["srmag1"] = 0.05, *g.Offset, *g.MagR
	}
	switch o.junk {
	case asteroid:
		context["ssdistnr"] = 0.0
	case artefact:
		context["drb"] = 0.01
	case star:
		context["sgscore1"], context["distpsnr1"], context["srmag1"] = 0.99, 0.2, 16.0
	}
	trigger := row(o.Visits[visit])
	maps.Copy(trigger, context)
	trigger["ra"], trigger["dec"] = o.seenAt(o.Visits[visit])
	history := []native{}
	for _, p := range o.Visits[:visit].Between(o.Visits[visit].MJD-historyDays, math.Inf(1)) {
		earlier := row(p)
		if detected(p) {
			ra, dec := o.seenAt(p)
			earlier["ra"], earlier["dec"] = goavro.Union("double", ra), goavro.Union("double", dec)
		}
		history = append(history, earlier)
	}
	return native{"objectId": o.Name, "candidate": trigger, "prv_candidates": history}
}

// seenAt returns a detection's position. Junk and noise have none but the object's.
func (o *Object) seenAt(p lightcurve.Point) (ra, dec float64) {
	if p.Located() {
		return p.RA, p.Dec
	}
	return o.RA, o.Dec
}

func candid(p lightcurve.Point) int64 { return p.Exposure*1e6 + 15000 }

func row(p lightcurve.Point) native {
	// ZTF gives the start of its 30 s exposure, in UTC.
	jd := p.MJD + phot.JDOffset - (15+phot.TAIMinusUTC)/float64(phot.Day)
	mag := func(flux float64) float32 { return float32(-2.5 * math.Log10(flux/lightcurve.Flux(0))) }
	r := native{"jd": jd, "fid": 1, "pid": p.Exposure, "programid": 1, "diffmaglim": mag(5 * p.FluxErr)}
	if p.Band == lightcurve.R {
		r["fid"] = 2
	}
	if detected(p) {
		r["candid"], r["isdiffpos"] = goavro.Union("long", candid(p)), goavro.Union("string", "t")
		r["magpsf"] = goavro.Union("float", mag(p.Flux))
		r["sigmapsf"] = goavro.Union("float", float32(2.5/math.Ln10*p.FluxErr/p.Flux))
	}
	return r
}
