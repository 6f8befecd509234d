package night

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// RubinSchemas is the folder, within the data, that a decoder needs for Rubin's packets.
const RubinSchemas = "alerts/lsst-schemas/by-id"

// rubinSchemaID is that of version 10.0, which the real packets with histories have.
const rubinSchemaID = 1000

// RubinEncoder writes alerts in Rubin's wire format.
type RubinEncoder struct {
	detections, forced, objects []mould
	cutouts                     []*[]byte
}

// NewRubinEncoder reads the real packets in a folder of data.
func NewRubinEncoder(data string) (*RubinEncoder, error) {
	schema, err := os.ReadFile(filepath.Join(data, RubinSchemas, fmt.Sprint(rubinSchemaID, ".avsc")))
	if err != nil {
		return nil, err
	}
	packets, err := readRubinPackets(filepath.Join(data, "alerts/lsst-wire-rebuilt"), schema)
	if err != nil {
		return nil, err
	}
	e := &RubinEncoder{}
	var detections, forced, objects []native
	for _, p := range packets {
		detections = append(detections, recordsIn(p["prvDiaSources"])...)
		forced = append(forced, recordsIn(p["prvDiaForcedSources"])...)
		object, isObject := unwrap(p["diaObject"]).(native)
		if isObject {
			objects = append(objects, object)
		}
		var tail []byte
		for _, name := range []string{"cutoutDifference", "cutoutScience", "cutoutTemplate"} {
			image, _ := unwrap(p[name]).([]byte)
			tail = append(binary.AppendVarint(append(tail, present), int64(len(image))), image...)
		}
		e.cutouts = append(e.cutouts, &tail)
	}
	fields, err := recordFields(schema)
	if err == nil {
		e.detections, err = mouldsOf(fields, "diaSource", detections)
	}
	if err == nil {
		e.forced, err = mouldsOf(fields, "prvDiaForcedSources", forced)
	}
	if err == nil {
		e.objects, err = mouldsOf(fields, "diaObject", objects)
	}
	return e, err
}

func readRubinPackets(folder string, schema []byte) ([]native, error) {
	const prefix = 5 // bytes: a zero and the schema's id
	codec, err := goavro.NewCodec(string(schema))
	if err != nil {
		return nil, err
	}
	paths, err := filepath.Glob(filepath.Join(folder, fmt.Sprint("id", rubinSchemaID, "_*")))
	if err != nil {
		return nil, err
	}
	var packets []native
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		record, _, err := codec.NativeFromBinary(data[min(prefix, len(data)):])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		packets = append(packets, record.(native))
	}
	return packets, nil
}

// Alert returns the message that one of a source's detections causes. Its history reaches back a
// year, and has forced fluxes from the source's second detection on.
func (e *RubinEncoder) Alert(s *Source, trigger int) Message {
	const detectionBytes, forcedBytes, otherBytes = 420, 100, 1500 // enough for each
	var detections, forced []int
	seen := 0
	for i, p := range s.Visits[:trigger+1] {
		if p.Kind == lightcurve.Detection {
			seen++
		}
		if p.MJD < s.Visits[trigger].MJD-year {
			continue
		}
		if p.Kind == lightcurve.Detection && i < trigger {
			detections = append(detections, i)
		}
		if s.known || seen >= 2 {
			forced = append(forced, i)
		}
	}
	b := make([]byte, 1, otherBytes+len(detections)*detectionBytes+len(forced)*forcedBytes)
	b = binary.BigEndian.AppendUint32(b, rubinSchemaID)
	b = binary.AppendVarint(b, s.ID+int64(trigger))
	b = append(b, null, null) // the reason and the target of the observation
	w := rowWriter{source: s, seed: rand.NewPCG(0, 0)}
	w.rng = rand.New(w.seed)
	b = w.append(b, e.detections, trigger)
	b = w.appendAll(b, e.detections, detections)
	b = w.appendAll(b, e.forced, forced)
	if s.asteroid {
		b = append(b, null)
	} else {
		b = w.append(append(b, present), e.objects, trigger)
	}
	b = append(b, null, null) // an asteroid's ephemeris and orbit
	return Message{Head: b, Tail: pick(e.cutouts, w.rng)}
}

// rowWriter fills moulds with the visits of one source.
type rowWriter struct {
	source *Source
	seed   *rand.PCG
	rng    *rand.Rand
}

func (w rowWriter) appendAll(b []byte, moulds []mould, visits []int) []byte {
	if len(visits) == 0 {
		return append(b, null)
	}
	b = binary.AppendVarint(append(b, present), int64(len(visits)))
	for _, visit := range visits {
		b = w.append(b, moulds, visit)
	}
	return append(b, 0) // no further block
}

// append gives a visit the same row in every alert that has it.
func (w rowWriter) append(b []byte, moulds []mould, visit int) []byte {
	const (
		blankSky = 300 // nJy: the scatter of real templates where they show nothing
		// failedExposures is the share of real forced fluxes that see nothing, not even the template's source.
		failedExposures = 0.007
	)
	s, p := w.source, w.source.Visits[visit]
	w.seed.Seed(uint64(s.ID), uint64(visit))
	m := &moulds[w.rng.IntN(len(moulds))]
	r := row{
		id: s.ID + int64(visit), object: s.ID, visit: int64(p.MJD * phot.Day),
		mjd: p.MJD, ra: s.RA, dec: s.Dec, band: string(p.Band), flux: p.Flux, fluxErr: p.FluxErr,
		template: s.Template[p.Band] + blankSky*w.rng.NormFloat64(), reliability: cmp.Or(s.reliability, m.reliability),
	}
	if p.Kind == lightcurve.Detection {
		r.ra, r.dec = s.seenAt(p, w.rng)
		r.positionErr = positionError(p) / 3600
	}
	if p.Kind == lightcurve.Forced && w.rng.Float64() < failedExposures {
		r.flux = -s.Template[p.Band]
	}
	if s.asteroid {
		r.object, r.asteroid = 0, s.ID
	}
	return m.fill(b, &r)
}
