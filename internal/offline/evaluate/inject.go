package evaluate

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/lightcurve"
)

// Injection makes doubles out of unlensed light curves.
type Injection struct {
	Count    int     `json:"count" help:"doubles to make from each single; 0 makes none"`
	MinDelay float64 `json:"min_delay" help:"delays are uniform from this, days"`
	MaxDelay float64 `json:"max_delay" help:"delays are uniform up to this, days"`
	MinMu    float64 `json:"min_mu" help:"flux ratios are uniform in the log from this"`
	MaxMu    float64 `json:"max_mu" help:"flux ratios are uniform in the log up to this"`
	Seed     int     `json:"seed" help:"seed of the delays, ratios and noise"`
}

// DefaultInjection spans the delays and ratios that the profiles aim at.
func DefaultInjection() Injection {
	return Injection{MinDelay: 12, MaxDelay: 40, MinMu: 0.4, MaxMu: 2.5, Seed: 1}
}

// Validate reports a range that is empty or not positive.
func (in Injection) Validate() error {
	if in.Count < 0 || !(in.MinDelay > 0 && in.MaxDelay >= in.MinDelay && in.MinMu > 0 && in.MaxMu >= in.MinMu) {
		return errors.New("inject: need count >= 0, 0 < min_delay <= max_delay and 0 < min_mu <= max_mu")
	}
	return nil
}

// Doubles returns the doubles made from a single, and none from anything else.
//
// The second image is the curve's own interpolation, so no model of a
// supernova enters. The sum is scaled to the single's total light, and noise is
// added to make up for what scaling took away: times and errors stay the survey's.
// A double has no host, since the single's is no lens, and stands for no real objects.
func (in Injection) Doubles(single Case) []Case {
	if single.Truth.Images != 1 {
		return nil
	}
	name := fnv.New64a()
	name.Write([]byte(single.Object))
	rng := rand.New(rand.NewPCG(uint64(in.Seed), name.Sum64()))
	points := single.Curve.Measured()
	images := map[lightcurve.Band]func(float64) float64{}
	if in.Count > 0 {
		for _, band := range points.Bands() {
			images[band] = image(points.In(band).Nightly())
		}
	}
	doubles := make([]Case, in.Count)
	for n := range doubles {
		truth := Truth{
			Images: 2, Type: single.Truth.Type, PeakMJD: single.Truth.PeakMJD,
			Delay: in.MinDelay + (in.MaxDelay-in.MinDelay)*rng.Float64(),
			Mu:    in.MinMu * math.Pow(in.MaxMu/in.MinMu, rng.Float64()),
		}
		scale := 1 / (1 + truth.Mu)
		curve := points.Measured()
		for i, p := range curve {
			curve[i].Flux = scale*(p.Flux+truth.Mu*images[p.Band](p.MJD-truth.Delay)) + math.Sqrt(1-scale*scale)*p.FluxErr*rng.NormFloat64()
		}
		doubles[n] = Case{Object: fmt.Sprintf("%s+%d", single.Object, n+1), Curve: curve, Truth: truth, Profile: single.Profile}
	}
	return doubles
}

// image interpolates one band. Before its first point the flux rises from zero
// as the square of time, over as long as a supernova would take to get there.
func image(band lightcurve.Curve) func(mjd float64) float64 {
	const fullRise = 15 // days
	smooth := band.Interpolant()
	start, brightest := band[0].MJD, 0.0
	for _, p := range band {
		brightest = max(brightest, smooth(p.MJD))
	}
	first := max(0, smooth(start))
	return func(mjd float64) float64 {
		switch {
		case mjd >= start:
			return smooth(mjd)
		case first == 0:
			return 0
		}
		part := max(0, 1+(mjd-start)/(fullRise*math.Sqrt(first/brightest)))
		return first * part * part
	}
}
