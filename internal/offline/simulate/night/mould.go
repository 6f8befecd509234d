package night

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/linkedin/goavro/v2"
)

// native is a record as goavro gives it.
type native = map[string]any

// row holds the values that are simulated in one of Rubin's records.
type row struct {
	id, object, asteroid, visit          int64
	mjd, ra, dec, positionErr            float64 // degrees
	flux, fluxErr, template, reliability float64
	band                                 string
}

// setters encode the simulated fields, each as the one type that it has in all of Rubin's records.
var setters = map[string]func([]byte, *row) []byte{
	"diaSourceId":       func(b []byte, r *row) []byte { return binary.AppendVarint(b, r.id) },
	"diaForcedSourceId": func(b []byte, r *row) []byte { return binary.AppendVarint(b, r.id) },
	"diaObjectId":       func(b []byte, r *row) []byte { return binary.AppendVarint(b, r.object) },
	"ssObjectId":        func(b []byte, r *row) []byte { return binary.AppendVarint(b, r.asteroid) },
	"visit":             func(b []byte, r *row) []byte { return binary.AppendVarint(b, r.visit) },
	"midpointMjdTai":    func(b []byte, r *row) []byte { return appendDouble(b, r.mjd) },
	"ra":                func(b []byte, r *row) []byte { return appendDouble(b, r.ra) },
	"dec":               func(b []byte, r *row) []byte { return appendDouble(b, r.dec) },
	"raErr":             func(b []byte, r *row) []byte { return appendFloat(b, r.positionErr) },
	"decErr":            func(b []byte, r *row) []byte { return appendFloat(b, r.positionErr) },
	"psfFlux":           func(b []byte, r *row) []byte { return appendFloat(b, r.flux) },
	"psfFluxErr":        func(b []byte, r *row) []byte { return appendFloat(b, r.fluxErr) },
	"scienceFlux":       func(b []byte, r *row) []byte { return appendFloat(b, r.template+r.flux) },
	"templateFlux":      func(b []byte, r *row) []byte { return appendFloat(b, r.template) },
	"snr":               func(b []byte, r *row) []byte { return appendFloat(b, math.Abs(r.flux/r.fluxErr)) },
	"reliability":       func(b []byte, r *row) []byte { return appendFloat(b, r.reliability) },
	"band":              func(b []byte, r *row) []byte { return append(binary.AppendVarint(b, int64(len(r.band))), r.band...) },
	"isNegative": func(b []byte, r *row) []byte {
		if r.flux < 0 {
			return append(b, 1)
		}
		return append(b, 0)
	},
}

func appendDouble(b []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
}

func appendFloat(b []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(x)))
}

// These select the branches of a union of null and one type, in Rubin's order.
const null, present = 0, 2

// mould is a real record, encoded, with gaps for the simulated fields. Filling it is a hundred
// times as fast as goavro's encoding, which would take the cores from what is being measured.
type mould struct {
	parts       []mouldPart
	reliability float64 // the real record's, if it has one
}

type mouldPart struct {
	real []byte
	set  func([]byte, *row) []byte // nil after the last gap
}

func (m *mould) fill(b []byte, r *row) []byte {
	for _, part := range m.parts {
		b = append(b, part.real...)
		if part.set != nil {
			b = part.set(b, r)
		}
	}
	return b
}

// schemaField is a field of an Avro schema.
type schemaField struct {
	Name string          `json:"name"`
	Type json.RawMessage `json:"type"`
}

// recordFields returns the fields of a record type, which may stand in a union with null or in an array.
func recordFields(schema json.RawMessage) ([]schemaField, error) {
	var union []json.RawMessage
	if err := json.Unmarshal(schema, &union); err == nil {
		return recordFields(union[len(union)-1])
	}
	var t struct {
		Items  json.RawMessage `json:"items"`
		Fields []schemaField   `json:"fields"`
	}
	if err := json.Unmarshal(schema, &t); err != nil {
		return nil, err
	}
	if t.Items != nil {
		return recordFields(t.Items)
	}
	return t.Fields, nil
}

// mouldsOf makes a mould of each record, all of the type that a field of the alert has.
func mouldsOf(alertFields []schemaField, name string, records []native) ([]mould, error) {
	at := slices.IndexFunc(alertFields, func(f schemaField) bool { return f.Name == name })
	if at < 0 || len(records) == 0 {
		return nil, fmt.Errorf("the real packets have no %s", name)
	}
	fields, err := recordFields(alertFields[at].Type)
	if err != nil {
		return nil, err
	}
	moulds := make([]mould, len(records))
	for i := range moulds {
		moulds[i].parts = []mouldPart{{}}
		score, _ := unwrap(records[i]["reliability"]).(float32)
		moulds[i].reliability = float64(score)
	}
	for _, field := range fields {
		codec, err := goavro.NewCodec(string(field.Type))
		if err != nil {
			return nil, fmt.Errorf("%s.%s: %w", name, field.Name, err)
		}
		for i := range moulds {
			if err := moulds[i].add(field, codec, records[i][field.Name]); err != nil {
				return nil, fmt.Errorf("%s.%s: %w", name, field.Name, err)
			}
		}
	}
	return moulds, nil
}

// add appends a field: a gap if it is simulated, and otherwise its real value.
func (m *mould) add(field schemaField, codec *goavro.Codec, value any) (err error) {
	last := &m.parts[len(m.parts)-1]
	last.set = setters[field.Name]
	if last.set == nil {
		last.real, err = codec.BinaryFromNative(last.real, value)
		return err
	}
	if field.Type[0] == '[' {
		last.real = append(last.real, present)
	}
	m.parts = append(m.parts, mouldPart{})
	return nil
}

// unwrap returns the value of a union, which goavro gives as a map from the name of its branch.
func unwrap(union any) any {
	branches, _ := union.(native)
	for _, value := range branches {
		return value
	}
	return nil
}

// recordsIn returns the records of an optional array.
func recordsIn(union any) []native {
	items, _ := unwrap(union).([]any)
	records := make([]native, len(items))
	for i, item := range items {
		records[i], _ = item.(native)
	}
	return records
}
