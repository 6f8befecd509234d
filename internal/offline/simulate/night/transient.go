package night

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/lightcurve"
)

// Transient is a light curve of one of the data sets, with its truth.
type Transient struct {
	lcfile.Curve
	Truth evaluate.Truth
	// Host is nil if no table of hosts was given.
	Host *fitter.Host
}

// Lensed reports whether the transient has several images.
func (t Transient) Lensed() bool { return t.Truth.Images > 1 }

// ReadTransients reads the curves that have a detection, with the table of truth beside them.
// The path of the hosts may be empty.
func ReadTransients(ctx context.Context, curvesPath, hostsPath string) ([]Transient, error) {
	curves, err := lcfile.ReadAll(curvesPath)
	if err != nil {
		return nil, err
	}
	truths, err := evaluate.ReadTruth(evaluate.TruthBeside(curvesPath))
	if err != nil {
		return nil, fmt.Errorf("the truth of %s: %w", curvesPath, err)
	}
	settings := hosts.DefaultSettings()
	settings.Hosts = hostsPath
	galaxies, err := hosts.Load(ctx, settings)
	if err != nil {
		return nil, err
	}
	var all []Transient
	for _, c := range curves {
		c.Points = c.Points.Measured()
		if slices.ContainsFunc(c.Points, func(p lightcurve.Point) bool { return p.Flux >= detectionSNR*p.FluxErr }) {
			all = append(all, Transient{Curve: c, Truth: truths[c.Object], Host: galaxies.Find(c.Object, c.Position)})
		}
	}
	return all, nil
}

// ReadAlerts returns the alerts in files and folders, and passes over the messages that do not decode.
func ReadAlerts(ctx context.Context, settings consumer.DecoderSettings, paths ...string) ([]alert.Alert, error) {
	decoder, err := consumer.NewDecoder(settings)
	if err != nil {
		return nil, err
	}
	files, err := consumer.OpenFiles(paths, decoder)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	var all []alert.Alert
	for {
		batch, err := files.Poll(ctx, 100)
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		for _, m := range batch {
			alerts, _ := decoder.Decode(ctx, m)
			all = append(all, alerts...)
		}
	}
}

// AsMeasured returns the light curve as a source, with nothing added and no template.
func (t Transient) AsMeasured(id int64) *Source {
	s := &Source{ID: id}
	for _, p := range t.Points {
		s.Visits = append(s.Visits, classify(p))
	}
	return s
}

// Observe returns the transient as a source on a template. It adds the residuals of subtracting that
// template, and puts a year of visits with nothing else before the light curve, so that a bright
// galaxy has false detections in its past.
func (t Transient) Observe(id int64, template map[lightcurve.Band]float64, rng *rand.Rand) *Source {
	s := &Source{ID: id, Template: template}
	if t.Position != nil {
		s.RA, s.Dec = t.Position.RA, t.Position.Dec
	}
	for _, days := range visitTimes(rng) {
		like := pick(t.Points, rng)
		const quietBefore = 30 // days
		s.Visits = append(s.Visits, lightcurve.Point{
			MJD: t.Points[0].MJD - quietBefore + days, Band: like.Band, Flux: like.FluxErr * rng.NormFloat64(), FluxErr: like.FluxErr,
		})
	}
	s.Visits = append(s.Visits, t.Points...)
	for i, p := range s.Visits {
		p.Flux += residual(template[p.Band], rng)
		s.Visits[i] = classify(p)
	}
	return s
}

// gaussian is one part of a galaxy's profile: a share of the light, and a width in half-light radii.
type gaussian struct{ share, width float64 }

// These mixtures are close to the de Vaucouleurs and the exponential profile.
var (
	ellipticalProfile = []gaussian{{share: 0.3, width: 0.2}, {share: 0.4, width: 0.85}, {share: 0.3, width: 2.9}}
	discProfile       = []gaussian{{share: 0.3, width: 0.45}, {share: 0.7, width: 1.1}}
)

// bandSteps places each band on a scale on which a galaxy's flux grows evenly with its colour: g is
// fainter than r by the galaxy's g - r.
var bandSteps = map[lightcurve.Band]float64{"u": -2.2, "g": -1, "r": 0, "i": 0.45, "z": 0.72, "y": 0.87}

// RubinTemplate draws the flux that Rubin's template would have under the transient. The galaxy has
// the magnitude and offset of the table of hosts, and a size and a colour that scatter about those
// of an elliptical for a lens, and of either type for a host.
func (t Transient) RubinTemplate(rng *rand.Rand) map[lightcurve.Band]float64 {
	if t.Host == nil || t.Host.MagR == nil || t.Host.Offset == nil {
		return nil
	}
	const (
		seeing          = 0.8 / 2.355 // arcsec, as a Gaussian's width
		ellipticalShare = 0.3         // of hosts
		radiusScatter   = 0.4         // in the natural log
		colourScatter   = 0.25        // mag
	)
	mag, offset := *t.Host.MagR, *t.Host.Offset
	// The half-light radius (arcsec) is 0.7 at r = 21, and doubles in three magnitudes.
	radius := 0.7 * math.Pow(2, (21-mag)/3) * math.Exp(radiusScatter*rng.NormFloat64())
	profile, colour := discProfile, 0.7
	if t.Lensed() || rng.Float64() < ellipticalShare {
		profile, colour = ellipticalProfile, 1.4
	}
	colour += colourScatter * rng.NormFloat64()
	share := 0.0
	for _, g := range profile {
		variance := 2*seeing*seeing + g.width*radius*g.width*radius
		share += g.share * 2 * seeing * seeing / variance * math.Exp(-offset*offset/(2*variance))
	}
	return coloured(share*lightcurve.Flux(mag), colour)
}

// coloured returns the fluxes of a source that has a flux in r and a colour g - r.
func coloured(flux, colour float64) map[lightcurve.Band]float64 {
	fluxes := make(map[lightcurve.Band]float64, len(bandSteps))
	for band, step := range bandSteps {
		fluxes[band] = flux * math.Exp(0.4*math.Ln10*colour*step)
	}
	return fluxes
}
