package evaluate

import (
	"flag"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/test/shareddata"
)

var half = flag.String("half", string(Check), "the half of each set that BenchmarkShortcuts measures")

// lensSet is a file of simulated light curves, beside which lie its truth and its hosts.
type lensSet struct {
	name, path string
	survey     alert.Survey
	withHosts  bool
}

// lenses returns the set's lensed objects in the chosen half.
func (s lensSet) lenses(b *testing.B) (cases []Case) {
	stem, extension, _ := strings.Cut(s.path, ".")
	file := func(suffix string) string { return shareddata.Path(b, "data/lightcurves/"+stem+suffix) }
	truths, err := ReadTruth(file("-truth.csv"))
	if err != nil {
		b.Fatal(err)
	}
	table := hosts.DefaultSettings()
	if s.withHosts {
		table.Hosts = file("-hosts.csv")
	}
	galaxies, err := batch.LoadHosts(b.Context(), table, func(warning string) { b.Log(warning) })
	if err != nil {
		b.Fatal(err)
	}
	decoder, err := consumer.NewDecoder(consumer.DefaultDecoderSettings())
	if err != nil {
		b.Fatal(err)
	}
	for curve, err := range lcfile.Read(b.Context(), lcfile.List([]string{file("." + extension)}).Files, lcfile.Settings{}, decoder) {
		if err != nil {
			b.Fatal(err)
		}
		if truths[curve.Object].lensed() && HalfOf(curve.Object) == Half(*half) {
			cases = append(cases, Case{Object: curve.Object, Curve: curve.Points, Host: galaxies.Find(curve), Profile: filter.ProfileFor(s.survey)})
		}
	}
	return cases
}

// firstFlags follows a lens until the shortcuts flag it, and makes the full fit wherever they
// do not. It returns the MJD of the first flag of each, or 0 for none.
func firstFlags(b *testing.B, c Case) (byFullFit, withShortcuts float64) {
	monitor := func(subject filter.Subject) filter.Look {
		look, err := c.Profile.Monitor(b.Context(), subject)
		if err != nil {
			b.Fatal(err)
		}
		return look
	}
	var look filter.Look
	for soFar := range c.nights() {
		subject := filter.Subject{Object: c.Object, Curve: soFar, Host: c.Host, Memo: look.Memo}
		look = monitor(subject)
		full := look
		if look.Depth != filter.Full && byFullFit == 0 {
			subject.Full = true
			full = monitor(subject)
		}
		mjd := soFar[len(soFar)-1].MJD
		if byFullFit == 0 && full.Result.Verdict == filter.Candidate {
			byFullFit = mjd
		}
		if look.Result.Verdict == filter.Candidate {
			return byFullFit, mjd
		}
	}
	return byFullFit, 0
}

// BenchmarkShortcuts counts the lenses that the full fit flags on some night, and those of
// them that a stream's shortcuts flag later or never. It takes about twenty minutes of CPU.
func BenchmarkShortcuts(b *testing.B) {
	for _, set := range []lensSet{
		{name: "lsst/hosts", path: "sky/lsst.csv.gz", survey: alert.LSST, withHosts: true},
		{name: "ztf/hosts", path: "sky/ztf.csv.gz", survey: alert.ZTF, withHosts: true},
		{name: "lsst/none", path: "sky/lsst.csv.gz", survey: alert.LSST},
		{name: "ztf/none", path: "sky/ztf.csv.gz", survey: alert.ZTF},
		// Nearly no lens of the sky is first found by its shape alone, as most of these are.
		{name: "lsst/injected", path: "injected/lsst.csv", survey: alert.LSST},
		{name: "ztf/injected", path: "injected/ztf-alerts.csv", survey: alert.ZTF},
		{name: "ztf/dense", path: "injected/ztf-dense.csv", survey: alert.ZTF},
		{name: "ztf/denissenya", path: "denissenya.csv", survey: alert.ZTF},
	} {
		b.Run(set.name, func(b *testing.B) {
			var found, delayed, lost float64
			for _, c := range set.lenses(b) {
				byFullFit, withShortcuts := firstFlags(b, c)
				if byFullFit > 0 {
					found++
				}
				switch {
				case withShortcuts < byFullFit:
					lost++
					b.Logf("%s is never flagged", c.Object)
				case withShortcuts > byFullFit:
					delayed++
					b.Logf("%s is flagged %.0f d late", c.Object, withShortcuts-byFullFit)
				}
			}
			b.ReportMetric(found, "found")
			b.ReportMetric(delayed, "delayed")
			b.ReportMetric(lost, "lost")
		})
	}
}
