package phot_test

import (
	"fmt"

	"github.com/snblend/snblend/lightcurve/phot"
)

func ExampleFromMag() {
	flux, fluxErr, ok := phot.FromMag(18.9, 0.1)
	fmt.Printf("%.0f ± %.0f nJy, %t\n", flux, fluxErr, ok)
	// Output: 100000 ± 9210 nJy, true
}
