package lcfile

import (
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/lightcurve"
)

func fromMag(mag, magErr float64) [2]float64 {
	flux := math.Pow(10, 0.4*(31.4-math.Abs(mag)))
	return [2]float64{math.Copysign(flux, mag), flux * magErr * 0.4 * math.Ln10}
}

func atZeroPoint(flux, fluxErr, zp float64) [2]float64 {
	k := math.Pow(10, 0.4*(31.4-zp))
	return [2]float64{flux * k, fluxErr * k}
}

func has(c lightcurve.Curve, mjd float64, band lightcurve.Band, want [2]float64) bool {
	return slices.ContainsFunc(c, func(p lightcurve.Point) bool {
		return math.Abs(p.MJD-mjd) < 1e-6 && p.Band == band && math.Abs(p.Flux-want[0]) <= 1e-6*math.Abs(want[0]) && math.Abs(p.FluxErr/want[1]-1) < 1e-6
	})
}

// Each case holds the numbers of one row as the file has them.
func TestEveryFormOfTable(t *testing.T) {
	const (
		middle = 52.0 / 86400 // from the start of a ZTF exposure in UTC to its middle in TAI
		jd     = middle - 2400000.5
	)
	for _, c := range []struct {
		path, object string
		survey       alert.Survey
		points       int
		mjd          float64
		band         lightcurve.Band
		want         [2]float64
	}{
		{path: "ztf-dr1/ZTF18aabdgik.csv", object: "ZTF18aabdgik", survey: "ztf", points: 12, mjd: 2458438.9836574 + jd, band: "g", want: atZeroPoint(7733.924298, 31.159319, 25.86257449)},
		{path: "ztf-bts/ZTF18aacemcn.csv", object: "ZTF18aacemcn", survey: "ztf", points: 29, mjd: 58830.4334722 + middle, band: "r", want: fromMag(18.8708992, 0.124725997)},
		{path: "formats/ZTF18abcfcoo_ipac.txt", object: "ZTF18abcfcoo_ipac", survey: "ztf", points: 1112, mjd: 2458203.9186227 + jd, band: "g", want: atZeroPoint(-458.816828, 33.436837, 26.215)},
		{path: "formats/forcedphotometry_req00012244_lc.txt", object: "forcedphotometry_req00012244_lc", survey: "ztf", points: 1860, mjd: 2458198.8622569 + jd, band: "r", want: atZeroPoint(-46.750789, 29.565789, 26.275)},
		{path: "formats/alerce_ZTF24aaecooj_detections.csv", object: "ZTF24aaecooj", survey: "ztf", points: 28, mjd: 60341.2530671 + middle, band: "g", want: fromMag(18.19175, 0.065020956)},
		{path: "formats/alerce_ZTF24aaecooj_forced_photometry.csv", object: "ZTF24aaecooj", survey: "ztf", points: 8, mjd: 60324.3766667 + middle, band: "g", want: fromMag(-24.019569397, 3.412173033)},
		{path: "formats/alerce_ZTF24aaecooj_non_detections.csv", object: "ZTF24aaecooj", survey: "ztf", points: 0, mjd: 60314.4111806 + middle, band: "g", want: [2]float64{0, fromMag(20.2854, 0)[0] / 5}},
		{path: "formats/alerce_api_ZTF22abvdwik.csv", object: "alerce_api_ZTF22abvdwik", survey: "ztf", points: 19, mjd: 59902.2036921 + middle, band: "r", want: fromMag(20.2641, 0.221299)},
		{path: "formats/lasair_web_ZTF18aasdted_difference_photometry.csv", object: "lasair_web_ZTF18aasdted_difference_photometry", survey: "ztf", points: 108, mjd: 60576.136146 + middle, band: "g", want: [2]float64{-2900, 2600}},
		{path: "formats/lasair_web_ZTF18aasdted_difference_photometry.csv", object: "lasair_web_ZTF18aasdted_difference_photometry", survey: "ztf", points: 108, mjd: 60575.239028 + middle, band: "i", want: fromMag(-17.638, 0.082)},
		{path: "formats/iPTF16geu.csv", object: "iPTF16geu", survey: "ztf", points: 71, mjd: 57631.33, band: "r", want: atZeroPoint(19, 10, 25)},
		{path: "formats/snana_Foundation_2016W.txt", object: "snana_Foundation_2016W", survey: "lsst", points: 29, mjd: 57410.29056, band: "g", want: atZeroPoint(23285.733, 455.303, 27.5)},
		{path: "formats/snana_ascii_example.dat", object: "snana_ascii_example", survey: "lsst", points: 4, mjd: 56534.190, band: "i", want: atZeroPoint(-0.74055, 6.1795, 27.5)},
		{path: "formats/sncosmo_example_photometric_data.dat", object: "sncosmo_example_photometric_data", survey: "lsst", points: 40, mjd: 55072.0512821, band: "r", want: atZeroPoint(-0.200801296, 0.672843848, 25)},
		{path: "formats/lasair_lsst_169342390923427937.json", object: "169342390923427937", survey: "lsst", points: 4, mjd: 60934.120966704, band: "g", want: [2]float64{1035.1932373046875, 158.55516052246094}},
		{path: "injected/lsst.csv", object: "lsst-000", survey: "lsst", points: 130, mjd: 59945.0023, band: "g", want: [2]float64{-203, 237}},
		{path: "denissenya.csv", object: "sim002", survey: "ztf", points: 211, mjd: 54967.6, band: "g", want: [2]float64{5.114, 6.595}},
		{path: "lsst-elasticc/photometry.csv", object: "1344072", survey: "lsst", points: 68, mjd: 60872.4379, band: "z", want: [2]float64{-231.2473, 819.3503}},
	} {
		curves, err := readWithAlerts(t, shareddata.Path(t, "data/lightcurves/"+c.path))
		if err != nil {
			t.Error(err)
			continue
		}
		got := curves[0]
		if got.Object != c.object || got.Survey != c.survey || len(got.Points.Measured()) != c.points || !has(got.Points, c.mjd, c.band, c.want) {
			t.Errorf("%s: %s of %s with %d points; has the row: %v", c.path, got.Object, got.Survey, len(got.Points.Measured()), has(got.Points, c.mjd, c.band, c.want))
		}
	}
}

// The counts are pandas': distinct objects, and rows distinct in time and band
// (in every column for ztf-dense, whose times are rounded).
func TestWholeSets(t *testing.T) {
	for path, want := range map[string][2]int{
		"ztf-dr1": {305, 36096}, "ztf-bts": {1377, 47552}, "injected/ztf-dense.csv": {400, 182432},
	} {
		curves, err := ReadAll(shareddata.Path(t, "data/lightcurves/"+path))
		got := [2]int{len(curves), 0}
		for _, c := range curves {
			got[1] += len(c.Points)
		}
		if err != nil || got != want {
			t.Errorf("%s: got %v, %v; want %v", path, got, err, want)
		}
	}
}

func TestAlertsAreGatheredByObject(t *testing.T) {
	curves, err := readWithAlerts(t, shareddata.Path(t, "data/lightcurves/formats/fink_ztf_alerts.parquet"), shareddata.Path(t, "data/lightcurves/formats/fink_lsst_alerts.parquet"))
	if err != nil || len(curves) != 64+2 { // three of the Rubin alerts are asteroids
		t.Errorf("%d curves, %v", len(curves), err)
	}
}
