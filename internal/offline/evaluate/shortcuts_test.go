package evaluate

import (
	"flag"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/test/shareddata"
)

var half = flag.String("half", string(Check), "the half of the simulated sky that BenchmarkShortcuts measures")

// lensesOfTheSky returns a survey's lensed objects in the chosen half.
func lensesOfTheSky(b *testing.B, survey alert.Survey, withHosts bool) (cases []Case) {
	file := func(suffix string) string { return shareddata.Path(b, "data/lightcurves/sky/"+string(survey)+suffix) }
	truths, err := ReadTruth(file("-truth.csv"))
	if err != nil {
		b.Fatal(err)
	}
	table := hosts.DefaultSettings()
	if withHosts {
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
	for curve, err := range lcfile.Read(b.Context(), lcfile.List([]string{file(".csv.gz")}).Files, lcfile.Settings{}, decoder) {
		if err != nil {
			b.Fatal(err)
		}
		if truths[curve.Object].lensed() && HalfOf(curve.Object) == Half(*half) {
			cases = append(cases, Case{Object: curve.Object, Curve: curve.Points, Host: galaxies.Find(curve), Profile: filter.ProfileFor(survey)})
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
// them that a stream's shortcuts flag later or never. It takes about a quarter of an hour of CPU.
func BenchmarkShortcuts(b *testing.B) {
	for _, run := range []struct {
		name      string
		survey    alert.Survey
		withHosts bool
	}{
		{name: "lsst/hosts", survey: alert.LSST, withHosts: true},
		{name: "ztf/hosts", survey: alert.ZTF, withHosts: true},
		{name: "lsst/none", survey: alert.LSST},
		{name: "ztf/none", survey: alert.ZTF},
	} {
		b.Run(run.name, func(b *testing.B) {
			var found, delayed, lost float64
			for _, c := range lensesOfTheSky(b, run.survey, run.withHosts) {
				byFullFit, withShortcuts := firstFlags(b, c)
				if byFullFit > 0 {
					found++
				}
				switch {
				case withShortcuts < byFullFit:
					lost++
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
