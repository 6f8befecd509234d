// Package simulate makes ZTF-shaped alerts and light curves whose truth is known.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// Settings describes a simulated season.
type Settings struct {
	Seed        uint64   `json:"seed" help:"the same seed gives the same sky"`
	Lensed      int      `json:"lensed" help:"supernovae with two or four blended images"`
	Unlensed    int      `json:"unlensed" help:"supernovae with one image"`
	Junk        int      `json:"junk" help:"single alerts from asteroids, artefacts and stars"`
	Types       []string `json:"types" help:"classes of supernova, from ia, stripped, ii, iin and slsn; by default all, as often as they occur"`
	LongShare   float64  `json:"long_share" help:"share of the lenses that are made type Ia with a delay of 20 d or more and a flux ratio within 2, as few real ones are"`
	MinDelay    float64  `json:"min_delay" help:"shortest delay, days"`
	MaxDelay    float64  `json:"max_delay" help:"longest delay, days"`
	MaxRatio    float64  `json:"max_ratio" help:"flux ratios lie between this and its inverse"`
	MinSNR      float64  `json:"min_snr" help:"least signal-to-noise ratio of the brighter image's peak"`
	MaxSNR      float64  `json:"max_snr" help:"greatest such ratio"`
	Cadence     int      `json:"cadence" help:"nights between visits, each in g and r"`
	Weather     float64  `json:"weather" help:"share of visits lost, from 0 to below 1"`
	Start       float64  `json:"start" help:"MJD of the first night"`
	Spread      float64  `json:"spread" help:"days over which the supernovae peak"`
	CutoutBytes int      `json:"cutout_bytes" help:"filler in each alert, to give it a real one's size, bytes"`
}

// DefaultSettings is a small season of ZTF's public survey.
func DefaultSettings() Settings {
	return Settings{
		Seed: 1, Lensed: 5, Unlensed: 15, Junk: 60, MaxDelay: 60, MaxRatio: 10,
		MinSNR: 12, MaxSNR: 60, Cadence: 2, Weather: 0.2, Start: 60700, Spread: 30,
	}
}

// ClearDoubles is [DefaultSettings] with lenses that are all plain to see, which suits
// a trial of the pipeline rather than of the fit.
func ClearDoubles() Settings {
	s := DefaultSettings()
	s.LongShare, s.MaxDelay, s.MinSNR, s.MaxSNR = 1, 40, 30, 60
	return s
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
	case s.LongShare < 0 || s.LongShare > 1:
		return errors.New("long_share must be from 0 to 1")
	case !lightcurve.PlausibleMJD(s.Start) || !lightcurve.PlausibleMJD(s.Start+s.Spread+s.MaxDelay+before+after):
		return fmt.Errorf("start (%g) and spread must give the MJDs of a survey", s.Start)
	}
	return nil
}

// Object is one source with its truth.
type Object struct {
	Name    string
	RA, Dec float64
	Images  int // 0 for junk
	// Delay and Mu are those of the later image, or close group of images, against the earlier.
	Delay, Mu float64
	PeakSNR   float64
	Source    synthetic.Supernova
	// GalaxyRA and GalaxyDec place the source's galaxy.
	GalaxyRA, GalaxyDec float64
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
		case rank < s.Lensed+s.Unlensed:
			if err := o.explode(s, s.request(rank, o.PeakSNR), rng); err != nil {
				return nil, err
			}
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

// request describes the supernova of this rank; the lensed ones come first.
func (s Settings) request(rank int, peakSNR float64) synthetic.Request {
	r := synthetic.Request{
		PeakFlux: peakSNR * noise, Classes: s.Types,
		Lensed: rank < s.Lensed, MinDelay: s.MinDelay, MaxDelay: s.MaxDelay, MaxRatio: s.MaxRatio,
	}
	if float64(rank)+0.5 < s.LongShare*float64(s.Lensed) {
		const longDelay, plainRatio = 20, 2 // days; of the fluxes
		r.Classes, r.MinDelay, r.MaxRatio = []string{"ia"}, min(max(s.MinDelay, longDelay), s.MaxDelay), min(s.MaxRatio, plainRatio)
	}
	return r
}

func (o *Object) explode(s Settings, r synthetic.Request, rng *rand.Rand) (err error) {
	o.Source, err = synthetic.Draw(r, rng)
	if err != nil {
		return err
	}
	o.Images, o.Delay, o.Mu = len(o.Source.Images), o.Source.Delay, o.Source.Ratio
	north, east := math.Sincos(2 * math.Pi * rng.Float64())
	o.GalaxyRA, o.GalaxyDec = o.offset(east**o.Source.Galaxy.Offset, north**o.Source.Galaxy.Offset)
	o.observe(s, s.Start+before+s.Spread*rng.Float64(), rng)
	return nil
}
