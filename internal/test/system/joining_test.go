package system

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// splitLens returns the alerts of one double, by id. ZTF changes its id between
// the two peaks, and Rubin sees only the second image's decline.
func splitLens(t *testing.T) map[string][]string {
	const peak, start = 150_000, 61000.3 // nJy, MJD
	rng := rand.New(rand.NewPCG(3, 3))
	request := synthetic.Request{PeakFlux: peak, Classes: []string{"ia"}, Lensed: true, MinDelay: 30, MaxDelay: 40, MaxRatio: 1.3}
	sn := testenv.Value(synthetic.Draw(request, rng))(t)
	measure := func(band lightcurve.Band, day, err float64) (flux float64) {
		for _, image := range sn.Images {
			flux += image.Magnification * sn.LightCurve(band)(day-image.Delay)
		}
		return flux + err*rng.NormFloat64()
	}
	alerts := map[string][]string{}
	for n := range 90 {
		day := float64(n) - 14
		id := "ZTF26early"
		if day > sn.Delay/2 {
			id = "ZTF26late"
		}
		flux := measure([]lightcurve.Band{"ztfg", "ztfr"}[n%2], day, 3000)
		// With the trough between the peaks, either id alone would half show the pair.
		cloudy := day > 0.3*sn.Delay && day < 0.75*sn.Delay
		if flux > 15000 && day < sn.Delay+10 && !cloudy {
			alerts[id] = append(alerts[id], fmt.Sprintf(
				`{"objectId":%q,"candidate":{"jd":%f,"fid":%d,"pid":%d,"candid":%[4]d,"isdiffpos":"t","magpsf":%f,"sigmapsf":%f,"ra":10,"dec":20}}`,
				id, 2400000.5+start+day, 1+n%2, 1000+n, lightcurve.Magnitude(flux), 2.5/math.Ln10*3000/flux))
		}
		if band := []lightcurve.Band{"lsstr", "lssti", "lsstz"}[n%3]; day > sn.Delay+5 {
			alerts["7"] = append(alerts["7"], fmt.Sprintf(
				`{"diaSource":{"diaSourceId":%d,"diaObjectId":7,"visit":%[1]d,"midpointMjdTai":%f,"band":%q,"psfFlux":%f,"psfFluxErr":1000,"ra":10,"dec":20.0001}}`,
				1000+n, start+day+0.1, band.Letter(), measure(band, day+0.1, 1000)))
		}
	}
	return alerts
}

func TestADelayShowsOnlyOnceASourcesIdsAreJoined(t *testing.T) {
	replay := func(alerts ...string) map[string]schemas.Candidate {
		path := filepath.Join(t.TempDir(), "alerts.jsonl")
		testenv.Must(t, os.WriteFile(path, []byte(strings.Join(alerts, "\n")), 0o600))
		last := map[string]schemas.Candidate{}
		for _, c := range parseEvents(t, snblend(t, "replay", path, "--final-only", "--json").stdout) {
			last[c.Object] = c
		}
		return last
	}
	alerts := splitLens(t)
	for id, own := range alerts {
		for _, c := range replay(own...) {
			testenv.Equal(t, "a delay from the points of "+id+" alone", c.DelayMeasured, false)
		}
	}
	joined := replay(slices.Concat(alerts["ZTF26early"], alerts["ZTF26late"], alerts["7"])...)
	testenv.Equal(t, "objects with events", len(joined), 3)
	for id, c := range joined {
		if !c.DelayMeasured || c.Delay.Median < 27 || c.Delay.Median > 43 || len(c.Aliases) != 2 {
			t.Errorf("%s has the delay %+v and the aliases %v", id, c.Delay, c.Aliases)
		}
	}
	testenv.Equal(t, "probability under the other ZTF id", joined["ZTF26late"].PLensed, joined["ZTF26early"].PLensed)
	testenv.Equal(t, "bands of a ZTF id", joined["ZTF26late"].Photometry.Bands(), []lightcurve.Band{"g", "r", "lsstr", "lssti", "lsstz"})
	testenv.Equal(t, "bands of Rubin's", joined["7"].Photometry.Bands(), []lightcurve.Band{"ztfg", "r", "ztfr", "i", "z"})
}
