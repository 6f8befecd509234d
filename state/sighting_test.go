package state

import (
	"bytes"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestABetterGalaxyMakesAnObjectChangedAndIsExported(t *testing.T) {
	bare, matched := alertOf("o", 5), alertOf("o", 5)
	matched.Galaxy = alert.Galaxy{Source: alert.Fink, Z: new(0.4), SNR: 12.3}
	s := open(t, "", Options{})
	for _, a := range []alert.Alert{bare, matched} {
		add(t, s, a)
		finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Settled})
	}
	add(t, s, matched, bare)
	testenv.Equal(t, "stage after repeats", get(t, s, "o").Stage, Settled)

	other := open(t, "", Options{})
	testenv.Value(other.Import(t.Context(), bytes.NewBufferString(exported(t, s))))(t)
	testenv.Equal(t, "imported galaxy", get(t, other, "o").Galaxy, matched.Galaxy)
}

func TestTheClearestSightingIsKeptAndMakesAnObjectChanged(t *testing.T) {
	clearest, latest := alertOf("o", 5), alertOf("o", 5, 7)
	latest.Points[1].Flux = 1
	s := open(t, "", Options{KeepClearest: true})
	add(t, s, latest)
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Settled})

	add(t, s, clearest) // late, and with no point that is new
	want := Sighting{RA: clearest.RA, Dec: clearest.Dec, SNR: clearest.Points[0].Flux / clearest.Points[0].FluxErr}
	testenv.Equal(t, "sighting", get(t, s, "o").Clearest, want)
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Settled})

	add(t, s, latest, clearest)
	testenv.Equal(t, "stage after repeats", get(t, s, "o").Stage, Settled)

	var export bytes.Buffer
	testenv.Value(s.Export(t.Context(), &export))(t)
	other := open(t, "", Options{})
	add(t, other, clearest)
	testenv.Equal(t, "sighting without the option", get(t, other, "o").Clearest, Sighting{})
	testenv.Value(other.Import(t.Context(), &export))(t)
	testenv.Equal(t, "imported sighting", get(t, other, "o").Clearest, want)
}
