package fitter_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// twoImages observes a type Ia every two days, with a second image that is 0.7 times as bright.
func twoImages(delay float64) (curve lightcurve.Curve) {
	const noise = 2000 // nJy
	rng := rand.New(rand.NewPCG(1, 2))
	supernova, err := synthetic.Draw(synthetic.Request{PeakFlux: lightcurve.Flux(19), Classes: []string{"ia"}}, rng)
	if err != nil {
		log.Fatal(err)
	}
	for day := -25.0; day < 80; day += 2 {
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			image := supernova.LightCurve(band)
			flux := image(day) + 0.7*image(day-delay) + noise*rng.NormFloat64()
			curve = append(curve, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux, FluxErr: noise})
		}
	}
	return curve
}

func ExampleData_Fit() {
	data, err := fitter.Prepare(twoImages(30), fitter.Stream())
	if err != nil {
		log.Fatal(err)
	}
	const seed = 1
	fit, err := data.Fit(context.Background(), seed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("very strong evidence for two images:", fit.Score > 5)
	fmt.Println("a delay of 28 to 32 days:", fit.Probability(func(d fitter.Draw) bool { return d.Delay > 28 && d.Delay < 32 }) > 0.95)
	// Output:
	// very strong evidence for two images: true
	// a delay of 28 to 32 days: true
}

// Points that follow the first image hold no surprise, and those of a second image do.
func ExampleData_Surprise() {
	curve := twoImages(45)
	until := func(day float64) *fitter.Data {
		data, err := fitter.Prepare(curve.Between(0, 60000+day), fitter.Stream())
		if err != nil {
			log.Fatal(err)
		}
		return data
	}
	estimate, ok := until(15).Estimate(fitter.Statistics{}, fitter.Statistics{})
	if !ok {
		log.Fatal("the curve has no peak")
	}
	for _, day := range []float64{20, 45} {
		surprise, ok := until(day).Surprise(estimate.Baseline)
		fmt.Printf("worth a new fit on day %.0f: %t\n", day, !ok || surprise.Score > 5)
	}
	// Output:
	// worth a new fit on day 20: false
	// worth a new fit on day 45: true
}
