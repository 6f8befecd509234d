package nuts_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/nuts"
)

// twoPeaks is 0.2 N(-5, 1) + 0.8 N(5, 1), whose integral is 1.
type twoPeaks struct{}

func (twoPeaks) LogDensity(x, grad []float64) float64 {
	left := 0.2 * math.Exp(-(x[0]+5)*(x[0]+5)/2)
	right := 0.8 * math.Exp(-(x[0]-5)*(x[0]-5)/2)
	if grad != nil {
		grad[0] = -(left*(x[0]+5) + right*(x[0]-5)) / (left + right)
	}
	return math.Log((left + right) / math.Sqrt(2*math.Pi))
}

// The chains visit two peaks that lie ten widths apart, each in proportion to its mass.
func Example() {
	optimizer := nuts.NewOptimizer([]float64{1})
	peaks := []nuts.Peak{optimizer.Maximize(twoPeaks{}, []float64{-3}), optimizer.Maximize(twoPeaks{}, []float64{3})}
	const depth, most = 10, 4 // keep at most four modes, within 10 of the heaviest's log mass
	modes := optimizer.Modes(peaks, depth, most)

	settings := nuts.Settings{Chains: 4, Warmup: 200, Draws: 1000, Jumps: 2, TargetAccept: 0.8, MaxDepth: 6}
	posterior, err := nuts.Sample(context.Background(), modes, settings, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}

	chains := posterior.Series(func(d nuts.Draw) float64 { return d.X[0] })
	right := 0.0
	for _, chain := range chains {
		for _, x := range chain {
			if x > 0 {
				right++
			}
		}
	}
	fmt.Printf("share in the right peak: %.1f\n", right/float64(settings.Chains*settings.Draws))
	fmt.Printf("evidence: %.1f\n", math.Exp(posterior.LogEvidence))
	fmt.Println("converged:", nuts.Diagnose(chains).RHat < 1.05)
	// Output:
	// share in the right peak: 0.8
	// evidence: 1.0
	// converged: true
}
