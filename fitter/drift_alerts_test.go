package fitter_test

import (
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/internal/astrometry"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// realCurves merges, object by object, the alerts of sample sets that pass a triage.
func realCurves(t *testing.T, triage filter.Triage, sets []string) map[string]lightcurve.Curve {
	t.Helper()
	var paths []string
	for _, set := range sets {
		paths = append(paths, shareddata.Path(t, "data/"+set))
	}
	decoder := testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(t)
	source := testenv.Value(consumer.OpenFiles(paths, decoder))(t)
	defer source.Close()
	curves := map[string]lightcurve.Curve{}
	for {
		batch, err := source.Poll(t.Context(), 100)
		if errors.Is(err, io.EOF) {
			return curves
		}
		testenv.Must(t, err)
		for _, message := range batch {
			for _, a := range testenv.Value(decoder.Decode(t.Context(), message))(t) {
				if triage.Reason(a) == "" {
					curves[a.Object] = lightcurve.Merge(curves[a.Object], a.Points)
				}
			}
		}
	}
}

// scatter returns the positions' spread about their weighted mean, in units of their
// assumed errors. It is the root of the reduced chi-square.
func scatter(positions []astrometry.Position) float64 {
	var total, east, north, chi2 float64
	for _, p := range positions {
		weight := 1 / (p.Error * p.Error)
		total += weight
		east += weight * p.East
		north += weight * p.North
	}
	for _, p := range positions {
		miss := math.Hypot(p.East-east/total, p.North-north/total) / p.Error
		chi2 += miss * miss
	}
	return math.Sqrt(chi2 / float64(2*len(positions)-2))
}

// driftScore weighs a second image that takes over from the first in the middle of the track.
func driftScore(track *astrometry.Track) float64 {
	const handover = 5 // days
	middle := track.Positions[len(track.Positions)/2].MJD
	var shares []float64
	for _, p := range track.Positions {
		shares = append(shares, 1/(1+math.Exp((middle-p.MJD)/handover)))
	}
	return track.Fit(shares).LogBayesFactor
}

// None of these sources is a lensed supernova. Most are variable stars and active nuclei.
// The bounds are what the samples give, so that neither the adapters nor the errors get worse unseen.
func TestRealSourcesDoNotDrift(t *testing.T) {
	const strongScore = 3 // a Bayes factor of 20
	ztf := []string{
		"alerts/fink-ztf", "alerts/ztf-3.2-night", "alerts/ztf-3.3-mixed", "alerts/ztf-4.0x-forced", "alerts/ztf-same-object",
		"lightcurves/formats/fink_ztf_alerts.parquet",
	}
	rubin := []string{"alerts/fink-lsst", "lightcurves/formats/fink_lsst_alerts.parquet"}
	for _, c := range []struct {
		name       string
		survey     alert.Survey
		sets       []string
		triage     filter.Triage
		tracks     int
		maxStrong  int
		maxScatter float64
	}{
		{name: "ZTF, all", survey: alert.ZTF, sets: ztf, triage: filter.Triage{Off: true}, tracks: 226, maxStrong: 14, maxScatter: 1.7},
		{name: "ZTF, after triage", survey: alert.ZTF, sets: ztf, triage: filter.DefaultTriage(), tracks: 67, maxStrong: 1, maxScatter: 1.1},
		{name: "Rubin, all", survey: alert.LSST, sets: rubin, triage: filter.Triage{Off: true}, tracks: 5, maxStrong: 0, maxScatter: 2.5},
	} {
		instrument := fitter.AstrometryOf(fitter.Sky{Survey: c.survey})
		var scatters, scores []float64
		strong := 0
		for _, curve := range realCurves(t, c.triage, c.sets) {
			positions := astrometry.Nightly(curve, instrument)
			track := astrometry.NewTrack(positions, instrument)
			if track == nil {
				continue
			}
			score := driftScore(track)
			if score > strongScore {
				strong++
			}
			scatters = append(scatters, scatter(positions))
			scores = append(scores, score)
		}
		n := len(scores)
		if n != c.tracks {
			t.Fatalf("%s: %d objects have a track, want %d", c.name, n, c.tracks)
		}
		slices.Sort(scatters)
		slices.Sort(scores)
		t.Logf("%s: %d tracks; scatter over assumed error: median %.2f, 90th percentile %.2f; drift score: median %.1f, highest %.1f, %d above %d",
			c.name, n, scatters[n/2], scatters[n*9/10], scores[n/2], scores[n-1], strong, strongScore)
		if scatters[n/2] > c.maxScatter || scores[n/2] >= 0 || strong > c.maxStrong {
			t.Errorf("%s: the positions scatter or drift more than their bounds", c.name)
		}
	}
}
