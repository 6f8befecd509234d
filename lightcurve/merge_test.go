package lightcurve_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/snblend/snblend/lightcurve"
)

// collidingPoint draws from so few values that exposures, and ties within one, repeat.
var collidingPoint = rapid.Custom(func(t *rapid.T) lightcurve.Point {
	night := rapid.Int64Range(1, 5).Draw(t, "night")
	return lightcurve.Point{
		MJD:         60000 + float64(night) + rapid.SampledFrom([]float64{0, 1e-6}).Draw(t, "jitter"),
		Exposure:    night * rapid.Int64Range(0, 1).Draw(t, "named"),
		Band:        rapid.SampledFrom([]lightcurve.Band{lightcurve.G, lightcurve.R, "?"}).Draw(t, "band"),
		Flux:        rapid.SampledFrom([]float64{-1, 1, 2, math.NaN()}).Draw(t, "flux"),
		FluxErr:     rapid.SampledFrom([]float64{1, 2, 0}).Draw(t, "err"),
		Kind:        lightcurve.Kind(rapid.IntRange(0, 3).Draw(t, "kind")),
		Revision:    rapid.Int64Range(0, 1).Draw(t, "revision"),
		Withdrawals: rapid.Uint8Range(0, 1).Draw(t, "withdrawals"),
		Proprietary: rapid.Bool().Draw(t, "proprietary"),
	}
})

func TestMergeIgnoresOrderAndRepetition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points := rapid.SliceOfN(collidingPoint, 1, 60).Draw(t, "points")
		want := lightcurve.Merge(points, nil)
		repeats := rapid.SliceOf(rapid.SampledFrom(points)).Draw(t, "repeats")
		shuffled := rapid.Permutation(slices.Concat(points, repeats)).Draw(t, "shuffled")
		var got lightcurve.Curve
		for packet := range slices.Chunk(shuffled, rapid.IntRange(1, 9).Draw(t, "size")) {
			got = lightcurve.Merge(got, lightcurve.Merge(nil, packet))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("piecewise %v, at once %v", got, want)
		}
		for i, p := range got {
			if i > 0 && p.MJD < got[i-1].MJD || !p.Valid() && p.Kind != lightcurve.Withdrawn {
				t.Fatalf("point %d of %v is out of order or invalid", i, got)
			}
		}
	})
}

func TestMergeKeepsTheBestPointOfAnExposure(t *testing.T) {
	point := func(kind lightcurve.Kind, exposure, revision int64, withdrawals uint8) lightcurve.Point {
		p := lightcurve.Point{MJD: 60000, Band: lightcurve.G, Kind: kind, Exposure: exposure, Revision: revision, Withdrawals: withdrawals}
		if kind != lightcurve.Withdrawn {
			p.Flux, p.FluxErr = 10, 1
		}
		return p
	}
	for name, c := range map[string][2]lightcurve.Point{
		"detection over forced":    {point(lightcurve.Detection, 1, 0, 0), point(lightcurve.Forced, 1, 9, 0)},
		"forced over limit":        {point(lightcurve.Forced, 1, 0, 0), point(lightcurve.Limit, 1, 9, 0)},
		"larger revision":          {point(lightcurve.Forced, 1, 2, 0), point(lightcurve.Forced, 1, 1, 0)},
		"withdrawal":               {point(lightcurve.Withdrawn, 1, 0, 1), point(lightcurve.Detection, 1, 9, 0)},
		"what a withdrawal leaves": {point(lightcurve.Forced, 1, 0, 1), point(lightcurve.Withdrawn, 1, 9, 1)},
		"named over unnamed":       {point(lightcurve.Detection, 1, 0, 0), point(lightcurve.Detection, 0, 9, 0)},
	} {
		if got := lightcurve.Merge(c[1:], c[:1]); !slices.Equal(got, c[:1]) {
			t.Errorf("%s: got %+v, want %+v", name, got, c[0])
		}
	}
}

// Exposures are sorted by their leading bits, so those that differ only in their last must be told apart.
func TestMergeTellsApartExposuresOfAnySize(t *testing.T) {
	exposure := rapid.SampledFrom([]int64{math.MinInt64, math.MinInt64 + 1, -1, 1, 2, math.MaxInt64 - 1, math.MaxInt64})
	rapid.Check(t, func(t *rapid.T) {
		var points lightcurve.Curve
		latest := map[int64]int64{}
		for i, e := range rapid.SliceOfN(exposure, 1, 200).Draw(t, "exposures") {
			points = append(points, lightcurve.Point{MJD: 60000, Band: lightcurve.G, FluxErr: 1, Exposure: e, Revision: int64(i)})
			latest[e] = int64(i)
		}
		got := lightcurve.Merge(points, nil)
		if len(got) != len(latest) || slices.ContainsFunc(got, func(p lightcurve.Point) bool { return p.Revision != latest[p.Exposure] }) {
			t.Fatalf("got %v, want the revisions %v", got, latest)
		}
	})
}

func TestOnlyTheKnownBandsAreValid(t *testing.T) {
	for letter := range 256 {
		for _, band := range []lightcurve.Band{"", lightcurve.Band([]byte{byte(letter)}), lightcurve.Band([]byte{'g', byte(letter)})} {
			if valid := (lightcurve.Point{MJD: 60000, Band: band, FluxErr: 1}).Valid(); valid != slices.Contains(lightcurve.AllBands(), band) {
				t.Errorf("band %q: valid is %v", band, valid)
			}
		}
	}
}
