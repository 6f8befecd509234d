package population

import (
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// The fit reads a surface through a shape, and the learner through the basis.
func TestShapesAreSmoothAndEqualTheBasis(t *testing.T) {
	const redshift, h = 0.3, 1e-4
	all := slices.Repeat([]float64{1}, vec.Width)
	for name, class := range Classes() {
		s := class.See(redshift, []lightcurve.Band{lightcurve.G, lightcurve.R})
		for phase := FirstPhase - PhaseStep; phase <= FirstPhase+PhaseStep*(pieces+1); phase += PhaseStep / 2 {
			want := 0.0
			Basis(phase, lightcurve.R.Wavelength()/(1+redshift), func(i int, w float64) { want += w * class.Surface.Mean[i] })
			if got := s.value(1, phase, []float64{1}); math.Abs(got-want) > 1e-12 {
				t.Errorf("%s at %v d: the shape gives %v, the basis %v", name, phase, got, want)
			}
			if kink := (s.value(1, phase+h, all) - 2*s.value(1, phase, all) + s.value(1, phase-h, all)) / h; math.Abs(kink) > 1e-5 {
				t.Errorf("%s at %v d: the slope jumps by %g", name, phase, kink)
			}
		}
	}
}
