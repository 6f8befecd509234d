package alert_test

import (
	"fmt"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/lightcurve"
)

// An alert from a source of your own needs only an object, a time and points. Whatever else is
// known of the place helps triage.
func ExampleAlert() {
	a := alert.Alert{
		Survey: alert.ZTF, Object: "ZTF26example", RA: 150.1, Dec: 2.2, MJD: 61000.3,
		Points: lightcurve.Curve{{MJD: 61000.3, Band: lightcurve.R, Flux: 90000, FluxErr: 4000}},
	}
	triage := filter.DefaultTriage()
	fmt.Printf("with nothing known: %q\n", triage.Reason(a))

	a.Nearest = alert.Nearest{Distance: new(0.2), Mag: new(17.5), StarScore: new(0.99)}
	fmt.Printf("on a star: %q\n", triage.Reason(a))
	// Output:
	// with nothing known: ""
	// on a star: "star"
}

// The alerts of one object can name different galaxies. The best is the same in any order.
func ExampleCompareGalaxies() {
	named := []alert.Galaxy{
		{Source: alert.Template, MagR: new(19.8), SNR: 40},
		{Source: alert.Fink, Z: new(0.31), ZErr: new(0.02), SNR: 8},
		{},
	}
	best := slices.MaxFunc(named, alert.CompareGalaxies)
	fmt.Println(best.Source, *best.Z)
	// Output: fink 0.31
}
