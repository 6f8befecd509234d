package population

import (
	"math"
	"math/rand/v2"
	"testing"
)

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func TestAClassGivesBackItsTemplate(t *testing.T) {
	// Flux per unit frequency goes as the wavelength, and red light peaks later.
	perFrequency := func(day, wavelength float64) float64 {
		z := (day - 100 - (wavelength-500)/50) / 12
		return wavelength / wavelengthB * math.Exp(-z*z/2)
	}
	var template Template
	for wavelength := 200.0; wavelength <= 1000; wavelength += 5 {
		template.Wavelengths = append(template.Wavelengths, wavelength)
	}
	for day := 40.0; day < 200; day++ {
		var row []float64
		for _, wavelength := range template.Wavelengths {
			row = append(row, 3e-9*perFrequency(day, wavelength)/(wavelength*wavelength))
		}
		template.Phases, template.Flux = append(template.Phases, day), append(template.Flux, row)
	}
	if err := template.Validate(); err != nil {
		t.Fatal(err)
	}
	member := Recipe{Name: "bump", Templates: []Template{template}, ShapeSD: 0.1}.Class(16).Draw(0, newRand())
	const redshift = 0.5
	for _, wavelength := range []float64{480, 640, 900} {
		curve := member.LightCurve(Passband{Blue: wavelength - 5, Red: wavelength + 5}, redshift, 0)
		for days := -20.0; days < 50; days += 5 {
			want := perFrequency(100+days/(1+redshift), wavelength/(1+redshift))
			if got := curve(days); math.Abs(got-want) > 0.03 {
				t.Errorf("at %v nm and %v d the flux is %.3f, want %.3f", wavelength, days, got, want)
			}
		}
	}
}
