package lightcurve_test

import (
	"fmt"

	"github.com/snblend/snblend/lightcurve"
)

// Two alerts report exposure 7, one as a detection and one as forced photometry. It becomes one point.
func ExampleMerge() {
	first := lightcurve.Curve{
		{MJD: 61002.3, Band: lightcurve.R, Flux: 5200, FluxErr: 300, Exposure: 7},
	}
	second := lightcurve.Curve{
		{MJD: 61002.3, Band: lightcurve.R, Flux: 5100, FluxErr: 250, Exposure: 7, Kind: lightcurve.Forced},
		{MJD: 61000.3, Band: lightcurve.G, Flux: 900, FluxErr: 250, Exposure: 3, Kind: lightcurve.Forced},
	}
	for _, p := range lightcurve.Merge(first, second) {
		fmt.Println(p.MJD, p.Band, p.Flux)
	}
	// Output:
	// 61000.3 g 900
	// 61002.3 r 5200
}

func ExampleCurve_Nightly() {
	curve := lightcurve.Curve{
		{MJD: 61000.2, Band: lightcurve.R, Flux: 1000, FluxErr: 100},
		{MJD: 61000.4, Band: lightcurve.R, Flux: 1100, FluxErr: 100},
	}
	mean := curve.Nightly()[0]
	fmt.Printf("%.0f ± %.0f nJy at MJD %.1f\n", mean.Flux, mean.FluxErr, mean.MJD)
	// Output: 1050 ± 71 nJy at MJD 61000.3
}

func ExampleMagnitude() {
	fmt.Printf("%.1f\n", lightcurve.Magnitude(36308))
	// Output: 20.0
}
