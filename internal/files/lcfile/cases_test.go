package lcfile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// Each of these files holds the points of clean.csv in a way that is easy to misread.
func TestTheSharedCasesGiveTheCleanCurve(t *testing.T) {
	dir := shareddata.Path(t, "data/cases")
	want := testenv.Value(ReadAll(filepath.Join(dir, "clean.csv")))(t)[0].Points
	withLimit := []string{"flag-ul", "flag-nondet", "flag-limit", "flag-l_mag", "flag-detected", "limit-99", "open-catalog"}
	withRowLeftOut := []string{"vega-row", "vega-row-magsys", "flag-ignore", "flag-catflags"}
	for _, entry := range testenv.Value(os.ReadDir(filepath.Join(dir, "curves")))(t) {
		name := stem(entry.Name())
		curves := testenv.Value(ReadAll(filepath.Join(dir, "curves", entry.Name())))(t)
		got := curves[0].Points.Measured()
		limits := curves[0].Points.Where(func(p lightcurve.Point) bool { return p.Kind == lightcurve.Limit })
		if name == "negative-row" {
			testenv.Equal(t, "the negative flux", math.Round(got[0].Flux), -20893)
			got = got[1:]
		}
		agree := slices.EqualFunc(got, want, func(p, q lightcurve.Point) bool {
			return p.Band == q.Band && math.Abs(p.MJD-q.MJD) < 1e-3 && math.Abs(p.Flux/q.Flux-1) < 2e-3 && math.Abs(p.FluxErr/q.FluxErr-1) < 2e-3
		})
		if !agree {
			t.Errorf("%s: got %+v", entry.Name(), got)
		}
		testenv.Equal(t, name+" has two objects", len(curves) == 2, name == "two-objects")
		testenv.Equal(t, name+" has its limit", len(limits) == 1 && math.Abs(lightcurve.Magnitude(5*limits[0].FluxErr)-20.6) < 1e-6, slices.Contains(withLimit, name))
		testenv.Equal(t, name+" has a row left out", strings.Contains(strings.Join(curves[0].Notes, ""), LeftOut), slices.Contains(withRowLeftOut, name))
	}
}

func TestSoundFilesGetNoWarning(t *testing.T) {
	dir := shareddata.Path(t, "data/lightcurves")
	for _, c := range testenv.Value(readWithAlerts(t, filepath.Join(dir, "formats"), filepath.Join(dir, "ztf-dr1")))(t) {
		for _, note := range c.Notes {
			if !strings.HasPrefix(note, LeftOut) {
				t.Errorf("%s: %s", c.Path, note)
			}
		}
	}
}
