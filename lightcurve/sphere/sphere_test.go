package sphere_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/lightcurve/sphere"
)

func TestTheIndexFindsWhatAFullScanFinds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// The seam of right ascension, both poles, and an ordinary place.
	for _, place := range []sphere.Position{{RA: 0, Dec: 0}, {RA: 359.99, Dec: 70}, {RA: 10, Dec: 89.97}, {RA: 200, Dec: -89.97}, {RA: -120, Dec: -30}} {
		const side = 0.06 // degrees
		scatter := func() sphere.Position {
			east := side * (random.Float64() - 0.5) / math.Cos(place.Dec*math.Pi/180)
			return sphere.Position{RA: math.Mod(place.RA+4*east, 360), Dec: place.Dec + side*(random.Float64()-0.5)}
		}
		rows := []sphere.Position{{RA: math.NaN(), Dec: math.NaN()}}
		for range 2000 {
			rows = append(rows, scatter())
		}
		index := sphere.NewIndex(len(rows), func(row int) sphere.Position { return rows[row] })
		found := 0
		for range 100 {
			centre := scatter()
			radius := 90 * sphere.Arcsec * random.Float64()
			var got, want []int
			for row := range index.Within(centre, radius) {
				got = append(got, row)
			}
			for row, p := range rows {
				if centre.Separation(p) <= radius {
					want = append(want, row)
				}
			}
			slices.Sort(got)
			if !slices.Equal(got, want) {
				t.Fatalf("within %g of %+v: got rows %v, want %v", radius, centre, got, want)
			}
			found += len(got)
		}
		if found < 1000 {
			t.Errorf("only %d rows were found near %+v", found, place)
		}
	}
}

func TestTheCentreIgnoresOutliersAndTheSeam(t *testing.T) {
	for _, c := range []struct {
		ras  []float64
		want float64
	}{
		{ras: []float64{10}, want: 10},
		{ras: []float64{10.1, 50, 10}, want: 10.1},
		{ras: []float64{359.9, 0.3}, want: 0.1},
		{ras: []float64{0.1, 359.8, -0.1}, want: 359.9},
		{ras: []float64{179.9, 180.1, 180, 180, 0}, want: 180},
	} {
		var positions []sphere.Position
		for _, ra := range c.ras {
			positions = append(positions, sphere.Position{RA: ra, Dec: -5})
		}
		got := sphere.Centre(positions)
		if math.Abs(got.RA-c.want) > 1e-9 || got.Dec != -5 {
			t.Errorf("%v: got %+v, want RA %v", c.ras, got, c.want)
		}
	}
	if sphere.Centre(nil) != nil {
		t.Error("no positions have a centre")
	}
}
