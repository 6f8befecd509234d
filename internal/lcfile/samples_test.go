package lcfile

import (
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/shareddata"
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
		{"ztf-dr1/ZTF18aabdgik.csv", "ZTF18aabdgik", "ztf", 12, 2458438.9836574 + jd, "g", atZeroPoint(7733.924298, 31.159319, 25.86257449)},
		{"ztf-bts/ZTF18aacemcn.csv", "ZTF18aacemcn", "ztf", 29, 58830.4334722 + middle, "r", fromMag(18.8708992, 0.124725997)},
		{"formats/ZTF18abcfcoo_ipac.txt", "ZTF18abcfcoo_ipac", "ztf", 1112, 2458203.9186227 + jd, "g", atZeroPoint(-458.816828, 33.436837, 26.215)},
		{"formats/forcedphotometry_req00012244_lc.txt", "forcedphotometry_req00012244_lc", "ztf", 1860, 2458198.8622569 + jd, "r", atZeroPoint(-46.750789, 29.565789, 26.275)},
		{"formats/alerce_ZTF24aaecooj_detections.csv", "ZTF24aaecooj", "ztf", 28, 60341.2530671 + middle, "g", fromMag(18.19175, 0.065020956)},
		{"formats/alerce_ZTF24aaecooj_forced_photometry.csv", "ZTF24aaecooj", "ztf", 8, 60324.3766667 + middle, "g", fromMag(-24.019569397, 3.412173033)},
		{"formats/alerce_ZTF24aaecooj_non_detections.csv", "ZTF24aaecooj", "ztf", 0, 60314.4111806 + middle, "g", [2]float64{0, fromMag(20.2854, 0)[0] / 5}},
		{"formats/alerce_api_ZTF22abvdwik.csv", "alerce_api_ZTF22abvdwik", "ztf", 19, 59902.2036921 + middle, "r", fromMag(20.2641, 0.221299)},
		{"formats/lasair_web_ZTF18aasdted_difference_photometry.csv", "lasair_web_ZTF18aasdted_difference_photometry", "ztf", 108, 60576.136146 + middle, "g", [2]float64{-2900, 2600}},
		{"formats/lasair_web_ZTF18aasdted_difference_photometry.csv", "lasair_web_ZTF18aasdted_difference_photometry", "ztf", 108, 60575.239028 + middle, "i", fromMag(-17.638, 0.082)},
		{"formats/iPTF16geu.csv", "iPTF16geu", "ztf", 71, 57631.33, "r", atZeroPoint(19, 10, 25)},
		{"formats/snana_Foundation_2016W.txt", "snana_Foundation_2016W", "lsst", 29, 57410.29056, "g", atZeroPoint(23285.733, 455.303, 27.5)},
		{"formats/snana_ascii_example.dat", "snana_ascii_example", "lsst", 4, 56534.190, "i", atZeroPoint(-0.74055, 6.1795, 27.5)},
		{"formats/sncosmo_example_photometric_data.dat", "sncosmo_example_photometric_data", "lsst", 40, 55072.0512821, "r", atZeroPoint(-0.200801296, 0.672843848, 25)},
		{"formats/lasair_lsst_169342390923427937.json", "169342390923427937", "lsst", 4, 60934.120966704, "g", [2]float64{1035.1932373046875, 158.55516052246094}},
		{"injected/lsst.csv", "lsst-000", "lsst", 130, 59945.0023, "g", [2]float64{-203, 237}},
		{"denissenya.csv", "sim002", "ztf", 211, 54967.6, "g", [2]float64{5.114, 6.595}},
		{"lsst-elasticc/photometry.csv", "1344072", "lsst", 68, 60872.4379, "z", [2]float64{-231.2473, 819.3503}},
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
