package picture

import (
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestPopulationShowsTheProbabilityWhereThereIsOne(t *testing.T) {
	for _, probability := range []float64{0, 1e-40, 0.3} {
		var population Population
		fit := &fitter.Fit{Delay: fitter.Interval{Median: 20}, Lensing: fitter.Lensing{PLensed: probability}}
		population.Add(filter.Result{Object: "a", Verdict: filter.Candidate, Fit: fit})
		var svg strings.Builder
		testenv.Must(t, population.Picture().Write(&svg, "svg"))
		if shown := strings.Contains(svg.String(), "probability of lensing"); shown != (probability > 0) {
			t.Errorf("p_lensed %v: shown is %t", probability, shown)
		}
	}
}
