package lightcurve

import (
	"slices"
	"testing"
)

func TestAQualifiedBandIsAPassbandOfItsOwn(t *testing.T) {
	guest := G.Of("ztf")
	if guest != "ztfg" || guest.Letter() != G || guest.Survey() != "ztf" || guest.Of("lsst") != "lsstg" || G.Survey() != "" {
		t.Errorf("got %q, of letter %q and survey %q", guest, guest.Letter(), guest.Survey())
	}
	var curve Curve
	for _, band := range []Band{R, guest, G, "ztfy", "sdssg"} {
		curve = append(curve, Point{MJD: 60000, Band: band, Flux: 1, FluxErr: 1, Exposure: 7})
	}
	got := Merge(curve, nil).Bands()
	if !slices.Equal(got, []Band{G, guest, R}) {
		t.Errorf("a merge keeps the bands %q", got)
	}
}
