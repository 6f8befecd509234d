// Package simulate makes ZTF-shaped alerts and light curves whose truth is known.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/lightcurve"
)

// Settings describes a simulated season.
type Settings struct {
	Seed        uint64  `json:"seed" help:"the same seed gives the same sky"`
	Lensed      int     `json:"lensed" help:"supernovae with two blended images"`
	Unlensed    int     `json:"unlensed" help:"supernovae with one image"`
	Junk        int     `json:"junk" help:"single alerts from asteroids, artefacts and stars"`
	MinDelay    float64 `json:"min_delay" help:"shortest delay, days"`
	MaxDelay    float64 `json:"max_delay" help:"longest delay, days"`
	MaxRatio    float64 `json:"max_ratio" help:"flux ratios lie between this and its inverse"`
	MinSNR      float64 `json:"min_snr" help:"least signal-to-noise ratio of the brighter image's peak"`
	MaxSNR      float64 `json:"max_snr" help:"greatest such ratio"`
	Cadence     int     `json:"cadence" help:"nights between visits, each in g and r"`
	Weather     float64 `json:"weather" help:"share of visits lost, from 0 to below 1"`
	Start       float64 `json:"start" help:"MJD of the first night"`
	Spread      float64 `json:"spread" help:"days over which the supernovae peak"`
	CutoutBytes int     `json:"cutout_bytes" help:"filler in each alert, to give it a real one's size, bytes"`
}

// DefaultSettings is a small season of ZTF's public survey.
func DefaultSettings() Settings {
	return Settings{
		Seed: 1, Lensed: 5, Unlensed: 15, Junk: 60, MinDelay: 15, MaxDelay: 40, MaxRatio: 2,
		MinSNR: 20, MaxSNR: 60, Cadence: 2, Weather: 0.2, Start: 60700, Spread: 30,
	}
}

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	switch {
	case min(s.Lensed, s.Unlensed, s.Junk, s.CutoutBytes) < 0 || s.Lensed+s.Unlensed+s.Junk == 0:
		return errors.New("lensed, unlensed, junk and cutout_bytes must not be negative, and there must be something to simulate")
	case s.MinDelay < 0 || s.MaxDelay < s.MinDelay || s.MaxDelay > 1000 || s.MinSNR <= 0 || s.MaxSNR < s.MinSNR:
		return errors.New("need 0 <= min_delay <= max_delay <= 1000 and 0 < min_snr <= max_snr")
	case s.MaxRatio < 1 || s.Cadence < 1 || s.Spread < 0 || s.Weather < 0 || s.Weather >= 1:
		return errors.New("need max_ratio >= 1, cadence >= 1, spread >= 0 and 0 <= weather < 1")
	case !lightcurve.PlausibleMJD(s.Start) || !lightcurve.PlausibleMJD(s.Start+s.Spread+s.MaxDelay+before+after):
		return fmt.Errorf("start (%g) and spread must give the MJDs of a survey", s.Start)
	}
	return nil
}

// Each supernova is observed from before its first peak to after its last, in days.
const before, after = 35.0, 80.0

// noise (nJy) is that of a ZTF exposure whose 5-sigma limit is 20.5 mag.
var noise = phot.Flux(20.5) / 5

// Object is one source with its truth.
type Object struct {
	Name    string
	RA, Dec float64
	Images  int // 0 for junk
	Delay   float64
	Mu      float64
	PeakSNR float64
	// Visits holds a forced measurement for each exposure.
	Visits lightcurve.Curve

	junk junk
}

type junk int

const (
	asteroid junk = iota + 1
	artefact
	star
)

// Sky returns the objects of a season, in an order that does not give their kind away.
func Sky(s Settings) ([]Object, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	objects := make([]Object, s.Lensed+s.Unlensed+s.Junk)
	for i, rank := range rng.Perm(len(objects)) {
		o := &objects[i]
		o.Name, o.RA, o.Dec = name(s.Seed, i), 360*rng.Float64(), math.Asin(1.5*rng.Float64()-0.5)*180/math.Pi
		o.PeakSNR = s.MinSNR + (s.MaxSNR-s.MinSNR)*rng.Float64()
		switch {
		case rank < s.Lensed:
			o.Images, o.Delay = 2, s.MinDelay+(s.MaxDelay-s.MinDelay)*rng.Float64()
			o.Mu = math.Pow(s.MaxRatio, 2*rng.Float64()-1)
			o.observe(s, rng)
		case rank < s.Lensed+s.Unlensed:
			o.Images = 1
			o.observe(s, rng)
		default:
			o.junk = asteroid + junk(rank%3)
			mjd := math.Floor(s.Start+(before+s.Spread+after)*rng.Float64()) + 0.15 + 0.3*rng.Float64()
			o.Visits = lightcurve.Curve{visit(mjd, lightcurve.R, o.PeakSNR*noise, noise)}
		}
	}
	return objects, nil
}

// name cannot be taken for a real object's, nor for one of another seed.
func name(seed uint64, i int) string { return fmt.Sprintf("SIM%d-%04d", seed, i) }

func (o *Object) observe(s Settings, rng *rand.Rand) {
	sn, peak := drawSupernova(rng), s.Start+before+s.Spread*rng.Float64()
	scale := o.PeakSNR * noise / max(1, o.Mu)
	for date := math.Floor(peak - before); date < peak+o.Delay+after; date += float64(s.Cadence) {
		if rng.Float64() < s.Weather {
			continue
		}
		dusk := date + 0.15 + 0.25*rng.Float64()
		for i, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			mjd := dusk + 0.04*float64(i)
			flux := scale * (sn.flux(band, mjd-peak) + o.Mu*sn.flux(band, mjd-peak-o.Delay))
			// The moon and the seeing move the sky's noise; calibration adds 1.5%.
			err := math.Hypot(noise*math.Exp(0.25*rng.NormFloat64()), 0.015*flux)
			o.Visits = append(o.Visits, visit(mjd, band, flux+err*rng.NormFloat64(), err))
		}
	}
}

func visit(mjd float64, band lightcurve.Band, flux, err float64) lightcurve.Point {
	return lightcurve.Point{MJD: mjd, Band: band, Flux: flux, FluxErr: err, Kind: lightcurve.Forced, Exposure: int64(mjd * 1e6)}
}

func detected(p lightcurve.Point) bool { return p.Flux >= 5*p.FluxErr }
