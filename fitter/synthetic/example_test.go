package synthetic_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// A survey sees the sum of a lens's images, each delayed and magnified.
func ExampleDraw() {
	request := synthetic.Request{PeakFlux: lightcurve.Flux(19), Classes: []string{"ia"}, Lensed: true, MinDelay: 20, MaxDelay: 40, MaxRatio: 2}
	supernova, err := synthetic.Draw(request, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	unmagnified := supernova.LightCurve(lightcurve.R)
	blend := func(days float64) (flux float64) {
		for _, image := range supernova.Images {
			flux += image.Magnification * unmagnified(days-image.Delay)
		}
		return flux
	}
	fmt.Println("class:", supernova.Class)
	fmt.Println("delay as asked:", supernova.Delay >= 20 && supernova.Delay <= 40)
	fmt.Println("the lens is nearer than the source:", *supernova.Galaxy.Z < supernova.Redshift)
	fmt.Println("brighter than without the lens:", blend(0) > unmagnified(0))
	// Output:
	// class: ia
	// delay as asked: true
	// the lens is nearer than the source: true
	// brighter than without the lens: true
}
