package followup

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// testdata/sky.py has written the table with astropy.
func TestTheSkyIsAstropys(t *testing.T) {
	file := testenv.Value(os.Open("testdata/sky.csv"))(t)
	defer file.Close()
	rows := testenv.Value(csv.NewReader(file).ReadAll())(t)
	worst := map[string]float64{}
	for _, row := range rows[1:] {
		want := map[string]float64{}
		for i, name := range rows[0] {
			want[name] = testenv.Value(strconv.ParseFloat(row[i], 64))(t)
		}
		site := Site{Latitude: want["latitude"], Longitude: want["longitude"]}
		const afternoon = 0.4 // days before midnight
		v := site.Visibility(want["ra"], want["dec"], want["midnight"]-afternoon)
		at := slices.IndexFunc(v.Dark, func(m Moment) bool { return math.Abs(m.MJD-want["midnight"]) < 1e-4 })
		midnight := v.Dark[at]
		for name, got := range map[string]float64{
			"dark": float64(len(v.Dark)) * 24 * nightStep, "usable": v.Hours, "top": v.Best.Altitude, "altitude": midnight.Altitude,
			"moon_altitude": midnight.MoonAltitude, "moon_separation": midnight.MoonSeparation, "moon_lit": v.MoonLit,
		} {
			worst[name] = max(worst[name], math.Abs(got-want[name]))
		}
	}
	t.Logf("greatest differences in %d nights: %v", len(rows)-1, worst)
	// The hours, and the top of a target that sets or rises in twilight, are good to one step of five minutes.
	for name, tolerance := range map[string]float64{
		"dark": 0.1, "usable": 0.1, "top": 1.3, "altitude": 0.02, "moon_altitude": 0.4, "moon_separation": 0.4, "moon_lit": 0.005,
	} {
		if !(worst[name] > 0 && worst[name] <= tolerance) {
			t.Errorf("%s differs by up to %g, want at most %g", name, worst[name], tolerance)
		}
	}
}

func TestTonightIsTheNightUnderWayOrTheNext(t *testing.T) {
	for _, c := range []struct{ site, now, midnight string }{
		{site: "palomar", now: "2026-03-01T17:00:00Z", midnight: "2026-03-02 07:47"}, // nine in the morning there
		{site: "palomar", now: "2026-03-02T11:00:00Z", midnight: "2026-03-02 07:47"}, // three at night
		{site: "Siding Spring", now: "2026-03-01T23:00:00Z", midnight: "2026-03-02 14:03"},
		{site: "mine/10/243.14", now: "2026-03-01T17:00:00Z", midnight: "2026-03-02 07:47"},
	} {
		o := testenv.Value(NewObserver(Settings{Sites: []string{c.site}, LimitMag: 20}))(t)
		tonight := o.Tonight(MJD(testenv.Value(time.Parse(time.RFC3339, c.now))(t)))
		testenv.Equal(t, c.site+" at "+c.now, Date(tonight)+" "+Clock(tonight), c.midnight)
	}
	midsummer := Site{Latitude: 80}.Visibility(10, 80, 61212)
	testenv.Equal(t, "a polar summer", midsummer.InWords(), "the sky does not get dark")
}

func TestBadSitesAreRefused(t *testing.T) {
	for site, want := range map[string]string{"palomer": "one of calar-alto", "x/-116/33": "latitude from -90", "x/NaN/1": "latitude", "/1/2": "unknown"} {
		_, err := NewObserver(Settings{Sites: []string{site}, LimitMag: 20})
		testenv.Fails(t, err, want)
	}
}

func TestAPlanFollowsTheFitAndThenTheLatestPoint(t *testing.T) {
	c := &schemas.Candidate{Survey: alert.ZTF, RA: 150, Dec: 20, Result: presenttest.Delayed()}
	o := testenv.Value(NewObserver(DefaultSettings()))(t)
	plan := o.Plan(c, c.Photometry.Between(0, 60034), 60034.7)
	nights := plan.Bands[0].Nights
	testenv.Equal(t, "nights", len(nights), PlanDays+1)
	for _, p := range nights {
		want := lightcurve.Magnitude(c.At(c.TwoImages.Curves[0].Median, p.MJD))
		if math.Abs(p.Mag-want) > 0.01 || !(p.Bright <= p.Mag && p.Mag <= p.Faint) {
			t.Errorf("got %+v, want %.2f", p, want)
		}
	}
	text := strings.Join(plan.Sentences(), "\n")
	for _, want := range []string{"Predicted for 2023-04-01: r = 19.9", "should peak on 2023-04-09, in 8 d (2023-04-08 to 2023-04-10), at r = 20.0", "Palomar: "} {
		if !strings.Contains(text, want) {
			t.Errorf("want %q in:\n%s", want, text)
		}
	}

	late := append(c.Photometry, lightcurve.Point{MJD: 60150, Band: lightcurve.R, Flux: 1e4, FluxErr: 1e3})
	testenv.Equal(t, "after the fit's window", o.Plan(c, late, 60150).Bands[0].Nights[0].String(), "21.4 (21.3 to 21.5)")
	testenv.Equal(t, "bands beyond the horizon", len(o.Plan(c, late, 60151+Horizon).Bands), 0)
	c.Result = presenttest.Magnified()
	testenv.Equal(t, "later image without a delay", o.Plan(c, late, 60150).LaterImage, nil)
}
