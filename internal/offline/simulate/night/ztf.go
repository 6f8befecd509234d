package night

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

const (
	// A ZTF visit has so many alerts, which makes a million a night.
	ztfVisitAlerts, ztfVisitLenses = 1000, 20
	// ztfCutoutBytes is the size of an alert's cutouts.
	ztfCutoutBytes = 40_000
)

// ZTF makes the visits of a night from real packets that nobody selected, so their mix is the
// real one. Each copy is another object at another place. It is not safe for concurrent use.
type ZTF struct {
	rng     *rand.Rand
	packets []ztfPacket
	lenses  []Transient
	mjd     float64
	objects int
}

// NewZTF reads what it needs from a folder of data. The same seed gives the same night.
func NewZTF(ctx context.Context, data string, seed uint64) (*ZTF, error) {
	z := &ZTF{rng: rand.New(rand.NewPCG(seed, 0)), mjd: firstMJD}
	decoder, err := consumer.NewDecoder(consumer.DefaultDecoderSettings())
	if err != nil {
		return nil, err
	}
	for _, sample := range []string{"ztf-3.2-night", "ztf-4.0x-forced"} {
		paths, err := filepath.Glob(filepath.Join(data, "alerts", sample, "*.avro"))
		if err != nil || len(paths) == 0 {
			return nil, fmt.Errorf("%s has no packets in alerts/%s", data, sample)
		}
		for _, path := range paths {
			packet, err := readZTFPacket(ctx, decoder, path)
			if err != nil {
				return nil, err
			}
			z.packets = append(z.packets, packet)
		}
	}
	_, z.lenses, err = readSky(ctx, data, alert.ZTF)
	return z, err
}

// Next returns the next visit. It has no [Visit.Earlier].
func (z *ZTF) Next() (Visit, error) {
	z.mjd += VisitGap.Seconds() / phot.Day
	var v Visit
	for i := range ztfVisitAlerts {
		z.objects++
		name, ra := fmt.Sprintf("ZTF%09d", z.objects), uniform(1, 359, z.rng)
		if i >= ztfVisitLenses {
			v.Alerts = append(v.Alerts, Message{Head: pick(z.packets, z.rng).copyAs(name, ra, z.mjd)})
			continue
		}
		packet, err := z.lens(name, ra)
		if err != nil {
			return v, err
		}
		v.Alerts = append(v.Alerts, Message{Head: packet, Lens: name})
	}
	shuffle(v.Alerts, z.rng)
	return v, nil
}

// lens returns the latest alert of a lensed supernova, in the simulator's packets, which have g and r.
func (z *ZTF) lens(name string, ra float64) (latest []byte, err error) {
	o := simulate.Object{Name: name, RA: ra}
	for len(o.Visits) == 0 || o.Visits[len(o.Visits)-1].Band == lightcurve.I {
		s := supernovaTonight(z.lenses, func(t Transient) *Source {
			o.Source.Galaxy = *t.Host
			return t.Observe(0, nil, z.rng)
		}, z.rng)
		s.moveTo(ra, s.Dec, z.mjd)
		o.Dec, o.Visits = s.Dec, s.Visits.Between(z.mjd-ztfHistoryDays, math.Inf(1))
	}
	o.Visits = slices.DeleteFunc(o.Visits, func(p lightcurve.Point) bool { return p.Band == lightcurve.I })
	for i := range o.Visits {
		o.Visits[i].Exposure = int64(o.Visits[i].MJD * phot.Day)
	}
	err = simulate.Packets([]simulate.Object{o}, ztfCutoutBytes, func(p simulate.Packet) error {
		latest = p.Data
		return nil
	})
	return latest, err
}

// ztfPacket is a real, uncompressed container with the places of its right ascensions and its dates.
type ztfPacket struct {
	data       []byte
	alert      alert.Alert
	ras, dates []int
}

// readZTFPacket finds those doubles by their values, which serves every version of the schema.
func readZTFPacket(ctx context.Context, decoder *consumer.Decoder, path string) (ztfPacket, error) {
	const (
		nearby     = 0.001 // degrees
		surveyDays = 4000
	)
	data, err := os.ReadFile(path)
	if err != nil {
		return ztfPacket{}, err
	}
	alerts, err := decoder.Decode(ctx, consumer.Message{Origin: path, Value: data})
	if err != nil {
		return ztfPacket{}, err
	}
	p := ztfPacket{data: data, alert: alerts[0]}
	for at := 0; at+8 <= len(data); at++ {
		value := doubleAt(data, at)
		age := p.alert.MJD + phot.JDOffset - value
		if math.Abs(value-p.alert.RA) < nearby {
			p.ras = append(p.ras, at)
		} else if age > -1 && age < surveyDays {
			p.dates = append(p.dates, at)
		}
	}
	return p, nil
}

func doubleAt(data []byte, at int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[at:]))
}

// copyAs returns the packet with another name of the same length, and moved on the sky and in time.
func (p ztfPacket) copyAs(name string, ra, mjd float64) []byte {
	data := bytes.ReplaceAll(p.data, []byte(p.alert.Object), []byte(name))
	shift := func(places []int, by float64) {
		for _, at := range places {
			binary.LittleEndian.PutUint64(data[at:], math.Float64bits(doubleAt(data, at)+by))
		}
	}
	shift(p.ras, ra-p.alert.RA)
	shift(p.dates, mjd-p.alert.MJD)
	return data
}
