package sphere_test

import (
	"fmt"

	"github.com/snblend/snblend/lightcurve/sphere"
)

func ExamplePosition_Separation() {
	supernova, galaxy := sphere.Position{RA: 150, Dec: 60}, sphere.Position{RA: 150.001, Dec: 60}
	fmt.Printf("%.1f arcsec\n", supernova.Separation(galaxy)/sphere.Arcsec)
	// Output: 1.8 arcsec
}
