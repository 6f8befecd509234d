package synthetic_test

import (
	"fmt"

	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// A type Ia supernova of absolute magnitude -19.3 is seen at about 19 from a redshift of 0.1,
// where the distance modulus is 38.3.
func ExampleUnlensedPeak() {
	mean, sd, _ := synthetic.UnlensedPeak("ia", lightcurve.R, 0.1)
	fmt.Printf("r = %.0f +- %.1f\n", mean, sd)
	// Output: r = 19 +- 0.2
}
