package filter_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/internal/offline/simulate/night"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// passage counts what the default triage does to some objects.
type passage struct {
	alerts, kept int
	// reaching alerts are kept, and their object has enough points for a fit once they are stored.
	reaching int
	dropped  map[filter.Drop]int
}

// add takes the alerts of one object, in time order.
func (p *passage) add(alerts []alert.Alert) {
	if p.dropped == nil {
		p.dropped = map[filter.Drop]int{}
	}
	var stored lightcurve.Curve
	for _, a := range alerts {
		p.alerts++
		profile := filter.ProfileFor(a.Survey)
		reason := profile.Triage.Reason(a)
		if reason != "" {
			p.dropped[reason]++
			continue
		}
		p.kept++
		stored = lightcurve.Merge(stored, a.Points)
		if len(profile.Fitted(stored)) > 0 {
			p.reaching++
		}
	}
}

// losesSupernova reports whether triage keeps from the fit a supernova that would reach it, or
// withholds over a tenth of its detections from 100 days before its peak to 100 days after.
func losesSupernova(alerts []alert.Alert, peakMJD float64) (lost, fittable bool) {
	const span = 100 // days
	if len(alerts) == 0 {
		return false, false
	}
	profile := filter.ProfileFor(alerts[0].Survey)
	var sent, stored lightcurve.Curve
	for _, a := range alerts {
		sent = lightcurve.Merge(sent, a.Points)
		if profile.Triage.Reason(a) == "" {
			stored = lightcurve.Merge(stored, a.Points)
		}
	}
	detections := func(c lightcurve.Curve) int {
		return len(c.Between(peakMJD-span, peakMJD+span).Where(func(p lightcurve.Point) bool { return p.Kind == lightcurve.Detection && p.Flux > 0 }))
	}
	if len(profile.Fitted(sent)) == 0 {
		return false, false
	}
	return 10*detections(stored) < 9*detections(sent) || len(profile.Fitted(stored)) == 0, true
}

// peakOf returns the true time of a transient's peak, or else that of its brightest detection.
func peakOf(c night.Transient) float64 {
	detections := c.Points.Where(func(p lightcurve.Point) bool { return p.Flux >= 5*p.FluxErr })
	brightest := slices.MaxFunc(detections, func(a, b lightcurve.Point) int { return cmp.Compare(a.Flux, b.Flux) })
	return cmp.Or(c.Truth.PeakMJD, brightest.MJD)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

func (p passage) String() string {
	return fmt.Sprintf("%5d alerts, %4.1f%% kept, %4.1f%% reach a fit; dropped: %v",
		p.alerts, percent(p.kept, p.alerts), percent(p.reaching, p.alerts), p.dropped)
}

func decoderSettings(t *testing.T) consumer.DecoderSettings {
	settings := consumer.DefaultDecoderSettings()
	settings.Schemas = shareddata.Path(t, "data/"+night.RubinSchemas)
	return settings
}

func realAlerts(t *testing.T, samples ...string) []alert.Alert {
	var paths []string
	for _, sample := range samples {
		paths = append(paths, testenv.Value(filepath.Glob(filepath.Join(shareddata.Path(t, "data"), sample)))(t)...)
	}
	return testenv.Value(night.ReadAlerts(t.Context(), decoderSettings(t), paths...))(t)
}

func passageOf(alerts []alert.Alert) (p passage) {
	byObject := map[string][]alert.Alert{}
	for _, a := range alerts {
		byObject[a.Object] = append(byObject[a.Object], a)
	}
	for _, own := range byObject {
		slices.SortStableFunc(own, func(a, b alert.Alert) int { return cmp.Compare(a.MJD, b.MJD) })
		p.add(own)
	}
	return p
}

var ztfSamples = []string{
	"alerts/ztf-3.2-night", "alerts/ztf-3.3-mixed", "alerts/ztf-4.0x-forced", "alerts/ztf-early-versions", "alerts/ztf-same-object",
	"alerts/ztf-tarballs", "alerts/fink-ztf", "lightcurves/formats/fink_ztf_alerts.parquet",
}

func TestTheShareOfRealAlertsThatReachesAFit(t *testing.T) {
	// The limits are for the samples that nobody selected, in percent.
	limits := map[string]float64{"alerts/ztf-3.2-night": 2, "alerts/ztf-4.0x-forced": 2, "alerts/fink-lsst/v9_0_lsstcam": 2}
	others := []string{
		"alerts/lasair-json", "alerts/fink-lsst/v9_0_lsstcam", "alerts/fink-lsst/part-*", "alerts/fink-lsst/v9_0_precursor",
		"alerts/fink-lsst/v7_4", "alerts/lsst-real", "alerts/lsst-wire/id*", "alerts/lsst-wire-rebuilt", "lightcurves/formats/fink_lsst_alerts.parquet",
	}
	for _, sample := range slices.Concat(ztfSamples, others) {
		p := passageOf(realAlerts(t, sample))
		t.Logf("%-45s %v", sample, p)
		limit, limited := limits[sample]
		if p.alerts == 0 || limited && percent(p.reaching, p.alerts) > limit {
			t.Errorf("%s: %v", sample, p)
		}
	}
}

// transients returns the objects of a set, by its name within the light curves, in the half that
// the rules were not tuned on.
func transients(t *testing.T, set string, keep func(night.Transient) bool) []night.Transient {
	curves, hosts := shareddata.Path(t, "data/lightcurves/"+set), ""
	if strings.HasPrefix(set, "sky/") {
		hosts = strings.TrimSuffix(curves, ".csv.gz") + "-hosts.csv"
	}
	all := testenv.Value(night.ReadTransients(t.Context(), curves, hosts))(t)
	return slices.DeleteFunc(all, func(c night.Transient) bool { return evaluate.HalfOf(c.Object) != evaluate.Check || !keep(c) })
}

// rubinAlerts returns a function that sends a source through Rubin's wire format.
func rubinAlerts(t *testing.T) func(*night.Source) []alert.Alert {
	encoder := testenv.Value(night.NewRubinEncoder(shareddata.Path(t, "data")))(t)
	decoder := testenv.Value(consumer.NewDecoder(decoderSettings(t)))(t)
	return func(s *night.Source) (alerts []alert.Alert) {
		for _, i := range s.Detections() {
			alerts = append(alerts, testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: encoder.Alert(s, i).Bytes()}))(t)...)
		}
		return alerts
	}
}

func TestTriageLosesFewSupernovae(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	galaxies := night.GalaxiesIn(realAlerts(t, ztfSamples...))
	// These are of transients under 90 days old that were detected ten times or more, and not on a star.
	scored := slices.DeleteFunc(realAlerts(t, ztfSamples...), func(a alert.Alert) bool {
		onStar := a.Nearest.Distance == nil || a.Nearest.StarScore == nil || *a.Nearest.Distance < 1.5 && *a.Nearest.StarScore >= 0.5
		return a.Scores.DRB == nil || a.MJD-a.Past.FirstMJD > 90 || a.Past.Detections < 10 || onStar
	})
	t.Logf("%d real galaxies, and the scores of %d real alerts", len(galaxies), len(scored))
	send := rubinAlerts(t)
	inZTF := func(c night.Transient) []alert.Alert { return galaxies.ZTFAlerts(c, scored, rng) }
	inRubin := func(c night.Transient) []alert.Alert {
		return send(c.Observe(1+rng.Int64N(1e17), c.RubinTemplate(rng), rng))
	}
	isSupernova := func(c night.Transient) bool { return strings.Contains(c.Truth.Type, "SN") }
	for _, c := range []struct {
		set    string
		keep   func(night.Transient) bool
		alerts func(night.Transient) []alert.Alert
	}{
		{set: "sky/ztf.csv.gz", keep: night.Transient.Lensed, alerts: inZTF},
		{set: "sky/lsst.csv.gz", keep: night.Transient.Lensed, alerts: inRubin},
		{set: "ztf-bts", keep: isSupernova, alerts: inZTF},
		{set: "unlensed/lsst-mallorn.csv.gz", keep: isSupernova, alerts: inRubin},
	} {
		var lost, fittable int
		for _, transient := range transients(t, c.set, c.keep) {
			alerts := c.alerts(transient)
			isLost, isFittable := losesSupernova(alerts, peakOf(transient))
			if isFittable {
				fittable++
			}
			if isLost {
				lost++
			}
		}
		t.Logf("%-30s %d of %d are lost (%.1f%%)", c.set, lost, fittable, percent(lost, fittable))
		if fittable < 200 || percent(lost, fittable) >= 2 {
			t.Errorf("%s: 2%% or more are lost", c.set)
		}
	}
}

func TestTriageDropsMostAlertsOfAGNAndStars(t *testing.T) {
	check := func(name string, p passage, mostKept float64) {
		t.Logf("%-22s %v", name, p)
		if p.alerts == 0 || percent(p.kept, p.alerts) > mostKept {
			t.Errorf("%s: over %g%% are kept", name, mostKept)
		}
	}
	send := rubinAlerts(t)
	var nuclei passage
	for i, c := range transients(t, "unlensed/lsst-mallorn.csv.gz", func(c night.Transient) bool { return c.Truth.Type == "AGN" }) {
		nuclei.add(send(c.AsMeasured(int64(1+i) << 20)))
	}
	check("AGN of MALLORN", nuclei, 55)

	labelled := slices.DeleteFunc(realAlerts(t, ztfSamples...), func(a alert.Alert) bool { return !a.Galaxy.AGN })
	check("real AGN in ZTF", passageOf(labelled), 25)

	decoder := testenv.Value(consumer.NewDecoder(decoderSettings(t)))(t)
	for name, mix := range map[string]night.Mix{"AGN of the night": {AGN: 2000}, "stars of the night": {Stars: 2000}} {
		var alerts []alert.Alert
		rubin := testenv.Value(night.NewRubin(t.Context(), shareddata.Path(t, "data"), mix, 1))(t)
		for _, m := range testenv.Value(rubin.Next())(t).Alerts {
			alerts = append(alerts, testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: m.Bytes()}))(t)...)
		}
		check(name, passageOf(alerts), 10)
	}
}
