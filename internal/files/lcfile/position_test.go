package lcfile

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve/sphere"
)

func TestACurveLiesAtTheMedianOfItsRows(t *testing.T) {
	curves := testenv.Value(read(`object,mjd,band,flux,fluxerr,zp,RA (deg),Dec (deg)
a,60000,g,1,1,30,,
a,60001,g,1,1,30,359.9999,-5.0001
a,60002,g,1,1,30,0.0001,-5
a,60003,g,1,1,30,0.3,-4
b,60000,g,1,1,30,,
c,60000,g,1,1,30,10:70:30,+05:00:00
d,60000,g,1,1,30,10:20:30,+05:00:00
`, Settings{}))(t)
	testenv.Equal(t, "a", curves[0].Position, &sphere.Position{RA: 0.0001, Dec: -5})
	testenv.Equal(t, "b, which has none", curves[1].Position, nil)
	testenv.Equal(t, "c, which has a bad one", curves[2].Position, nil)
	testenv.Equal(t, "d", curves[3].Position, &sphere.Position{RA: 155.125, Dec: 5})
	testenv.Equal(t, "points of c", len(curves[2].Points), 1)
	if !slices.ContainsFunc(curves[2].Notes, func(note string) bool { return strings.HasPrefix(note, "positions left out (1), first on line 7") }) {
		t.Errorf("the notes are %q", curves[2].Notes)
	}
}

func TestACurveFromAlertsHasTheirPosition(t *testing.T) {
	curves := testenv.Value(readWithAlerts(t, shareddata.Path(t, "data/alerts/ztf-4.0x-forced")))(t)
	for _, c := range curves {
		if c.Position == nil || math.Abs(c.Position.Dec) > 90 || c.Position.RA == 0 {
			t.Errorf("%s lies at %+v", c.Object, c.Position)
		}
	}
	if len(curves) == 0 {
		t.Error("no curve was read")
	}
}
