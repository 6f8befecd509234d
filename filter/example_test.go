package filter_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// supernova observes a type Ia every three days, with a second image 30 days later that is
// ratio times as bright.
func supernova(ratio float64) (curve lightcurve.Curve) {
	const noise, delay = 2000, 30 // nJy; days
	rng := rand.New(rand.NewPCG(1, 2))
	source, err := synthetic.Draw(synthetic.Request{PeakFlux: lightcurve.Flux(19), Classes: []string{"ia"}}, rng)
	if err != nil {
		log.Fatal(err)
	}
	for day := -24.0; day < 80; day += 3 {
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			image := source.LightCurve(band)
			flux := image(day) + ratio*image(day-delay) + noise*rng.NormFloat64()
			curve = append(curve, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux, FluxErr: noise})
		}
	}
	return curve
}

func ExampleProfile_Examine() {
	profile := filter.ProfileFor(alert.ZTF)
	for _, ratio := range []float64{0, 0.7} {
		result, err := profile.Examine(context.Background(), "my supernova", supernova(ratio))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Verdict, result.FoundBy)
	}
	// Output:
	// rejected []
	// candidate [delay]
}

// A light curve that is too short to be fitted has a verdict and reasons, and no score.
func ExampleResult_LogBayesFactor() {
	curve := lightcurve.Curve{{MJD: 60000, Band: lightcurve.R, Flux: 50000, FluxErr: 2000}}
	result, err := filter.ProfileFor(alert.ZTF).Examine(context.Background(), "one point", curve)
	if err != nil {
		log.Fatal(err)
	}
	_, hasScore := result.LogBayesFactor()
	_, hasProbability := result.LensProbability()
	fmt.Println(result.Verdict, hasScore, hasProbability)
	// Output: insufficient false false
}

// A stream keeps each object's memo from one night to the next.
func ExampleProfile_Monitor() {
	profile, curve := filter.ProfileFor(alert.ZTF), supernova(0.7)
	var look filter.Look
	for _, day := range []float64{6, 9, 70} {
		subject := filter.Subject{Object: "my supernova", Curve: curve.Between(0, 60000+day), Memo: look.Memo}
		var err error
		look, err = profile.Monitor(context.Background(), subject)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("day %.0f: %s look, %s\n", day, look.Depth, look.Result.Verdict)
	}
	// Output:
	// day 6: rough look, rejected
	// day 9: skipped look, rejected
	// day 70: full look, candidate
}
