package night

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// Mix is the number of alerts of each kind in one of Rubin's visits.
type Mix struct{ Stars, Asteroids, Bogus, Supernovae, AGN, Lenses int }

// Mixes holds the mean visit of a night, and those of the two kinds of field. docs/night.md has their sources.
var Mixes = map[string]Mix{
	"mean":          {Stars: 6520, Asteroids: 2715, Bogus: 500, Supernovae: 181, AGN: 64, Lenses: 20},
	"extragalactic": {Stars: 1800, Asteroids: 3000, Bogus: 270, Supernovae: 200, AGN: 70, Lenses: 20},
	"galactic":      {Stars: 28800, Asteroids: 3000, Bogus: 1690, Supernovae: 200, AGN: 70, Lenses: 20},
}

// knownAsteroids is the share of asteroids that Rubin names. The others look like new objects.
const knownAsteroids = 0.8

// Rubin makes the visits of a night. It is not safe for concurrent use.
type Rubin struct {
	*RubinEncoder
	Mix Mix
	// WithEarlier asks for [Visit.Earlier].
	WithEarlier bool

	rng                *rand.Rand
	supernovae, lenses []Transient
	cadences           []cadence
	bogus              []alert.Alert
	mjd                float64
	lastID             int64
}

// NewRubin reads what it needs from a folder of data. The same seed gives the same night.
func NewRubin(ctx context.Context, data string, mix Mix, seed uint64) (*Rubin, error) {
	const firstID = 17e16 // like those of the real packets
	r := &Rubin{Mix: mix, rng: rand.New(rand.NewPCG(seed, 0)), mjd: firstMJD, lastID: firstID}
	var err error
	r.RubinEncoder, err = NewRubinEncoder(data)
	if err != nil {
		return nil, err
	}
	r.bogus, err = ReadAlerts(ctx, consumer.DefaultDecoderSettings(), filepath.Join(data, "alerts/fink-lsst/v9_0_lsstcam"))
	if err != nil {
		return nil, err
	}
	r.supernovae, r.lenses, err = readSky(ctx, data, alert.LSST)
	if err != nil {
		return nil, err
	}
	var blank lightcurve.Curve
	for _, t := range r.supernovae {
		blank = append(blank, t.Points[0]) // before the supernova, so its error is the sky's
	}
	const cadences = 500
	for range cadences {
		r.cadences = append(r.cadences, drawCadence(blank, r.rng))
	}
	return r, nil
}

// readSky reads the simulated supernovae of a survey.
func readSky(ctx context.Context, data string, survey alert.Survey) (supernovae, lenses []Transient, err error) {
	stem := filepath.Join(data, "lightcurves/sky", string(survey))
	sky, err := ReadTransients(ctx, stem+".csv.gz", stem+"-hosts.csv")
	for _, t := range sky {
		if t.Lensed() {
			lenses = append(lenses, t)
		} else {
			supernovae = append(supernovae, t)
		}
	}
	return supernovae, lenses, err
}

// Next returns the next visit, which is the same whether or not [Rubin.WithEarlier] is set.
func (r *Rubin) Next() (Visit, error) {
	const fieldWidth = 3.1 // degrees
	r.mjd += VisitGap.Seconds() / phot.Day
	ra, dec := uniform(10, 350, r.rng), uniform(-60, 0, r.rng)
	var v Visit
	add := func(count int, draw func() *Source, lensed bool) {
		for range count {
			s := draw()
			s.moveTo(ra+uniform(0, fieldWidth, r.rng)/cosDegrees(dec), dec+uniform(0, fieldWidth, r.rng), r.mjd)
			r.addAlerts(&v, s, lensed)
		}
	}
	add(r.Mix.Stars, func() *Source { return starKind.detected(pick(r.cadences, r.rng), r.rng) }, false)
	add(r.Mix.AGN, func() *Source { return agnKind.detected(pick(r.cadences, r.rng), r.rng) }, false)
	add(r.Mix.Asteroids, r.asteroid, false)
	add(r.Mix.Bogus, r.artefact, false)
	add(r.Mix.Supernovae, func() *Source { return supernovaTonight(r.supernovae, r.observe, r.rng) }, false)
	add(r.Mix.Lenses, func() *Source { return supernovaTonight(r.lenses, r.observe, r.rng) }, true)
	shuffle(v.Alerts, r.rng)
	return v, nil
}

func (r *Rubin) addAlerts(v *Visit, s *Source, lensed bool) {
	const idsOfAnObject = 1 << 12 // its rows have the ids after its own
	r.lastID += idsOfAnObject
	s.ID = r.lastID
	m := r.Alert(s, len(s.Visits)-1)
	if lensed {
		m.Lens = strconv.FormatInt(s.ID, 10)
	}
	v.Alerts = append(v.Alerts, m)
	if lensed || !r.WithEarlier {
		return
	}
	for _, i := range slices.Backward(s.Detections()) {
		if lightcurve.Night(s.Visits[i].MJD) < lightcurve.Night(r.mjd) {
			v.Earlier = append(v.Earlier, r.Alert(s, i))
			return
		}
	}
}

func (r *Rubin) observe(t Transient) *Source { return t.Observe(0, t.RubinTemplate(r.rng), r.rng) }

// supernovaTonight returns a supernova that ends at one of its detections. Each detection of
// each supernova is as likely, as in a stream.
func supernovaTonight(from []Transient, observe func(Transient) *Source, rng *rand.Rand) *Source {
	most := 0
	for i := range from {
		most = max(most, len(from[i].Points))
	}
	for {
		t, at := &from[rng.IntN(len(from))], rng.IntN(most)
		if at >= len(t.Points) || classify(t.Points[at]).Kind != lightcurve.Detection {
			continue
		}
		s := observe(*t)
		s.Visits = s.Visits[:len(s.Visits)-len(t.Points)+at+1]
		if s.Visits[len(s.Visits)-1].Kind == lightcurve.Detection {
			return s
		}
	}
}

func (r *Rubin) asteroid() *Source {
	c := pick(r.cadences, r.rng)
	p := c[len(c)-1]
	p.Flux = detectionSNR * p.FluxErr * math.Exp(r.rng.ExpFloat64())
	return &Source{Visits: lightcurve.Curve{p}, asteroid: r.rng.Float64() < knownAsteroids}
}

// artefact copies the flux, template and reliability of a real alert from commissioning.
func (r *Rubin) artefact() *Source {
	like := pick(r.bogus, r.rng)
	for len(like.Points) == 0 || like.Scores.Reliability == nil {
		like = pick(r.bogus, r.rng)
	}
	p := like.Points[len(like.Points)-1]
	s := &Source{Visits: lightcurve.Curve{{Band: p.Band, Flux: p.Flux, FluxErr: p.FluxErr}}, reliability: *like.Scores.Reliability}
	if like.Reference.Mag != nil {
		s.Template = map[lightcurve.Band]float64{p.Band: lightcurve.Flux(*like.Reference.Mag)}
	}
	return s
}
