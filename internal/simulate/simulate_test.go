package simulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func TestTheSupernovaLooksLikeATypeIa(t *testing.T) {
	mag := func(band lightcurve.Band, day float64) float64 {
		return -2.5 * math.Log10(supernova{stretch: 1}.flux(band, day))
	}
	if !math.IsInf(mag(lightcurve.G, -17), 1) || mag(lightcurve.G, -15) > 4 {
		t.Error("the rise does not start 17 days before the peak")
	}
	if fade := mag(lightcurve.G, 15) - mag(lightcurve.G, 0); math.Abs(fade-1) > 0.05 {
		t.Errorf("g fades by %.2f mag in 15 days", fade)
	}
	rate := func(day float64) float64 { return mag(lightcurve.R, day+1) - mag(lightcurve.R, day) }
	if rate(18) > min(rate(8), rate(32))/3 {
		t.Errorf("r has no shoulder: it fades by %.3f, %.3f and %.3f mag a day", rate(8), rate(18), rate(32))
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var stretches, colours []float64
	for range 500 {
		s := drawSupernova(rng)
		stretches, colours = append(stretches, s.stretch), append(colours, s.colour)
	}
	if s, c := stat.StdDev(stretches, nil), stat.StdDev(colours, nil); min(s, c) < 0.05 || max(s, c) > 0.15 {
		t.Errorf("stretch spreads by %.2f and colour by %.2f", s, c)
	}
}

func TestAlertsDecodeToWhatWasSimulated(t *testing.T) {
	s := DefaultSettings()
	s.Lensed, s.Unlensed, s.Junk = 1, 1, 3
	sky, decoder := testenv.Value(Sky(s))(t), testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(t)
	drops, last := map[filter.Drop]int{}, 0.0
	testenv.Must(t, Packets(sky, 10, func(packet Packet) error {
		a := testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: packet.Data}))(t)[0]
		drops[filter.DefaultTriage().Reason(a)]++
		o := sky[slices.IndexFunc(sky, func(o Object) bool { return o.Name == a.Object })]
		history := o.Visits.Between(packet.MJD-30, packet.MJD)
		testenv.Equal(t, "points", len(a.Points), len(history))
		for i, p := range a.Points {
			want := history[i]
			if !detected(want) {
				want.Flux = 0
			}
			if p.Band != want.Band || math.Abs(p.MJD-want.MJD) > 1e-7 || math.Abs(p.Flux-want.Flux) > 1e-5*want.Flux || math.Abs(p.FluxErr/want.FluxErr-1) > 1e-5 {
				t.Fatalf("%+v was read as %+v", want, p)
			}
		}
		if packet.MJD < last {
			t.Fatal("the alerts are out of order")
		}
		last = packet.MJD
		return nil
	}))
	if drops[""] < 50 || drops[filter.DropAsteroid] != 1 || drops[filter.DropBogus] != 1 || drops[filter.DropStar] != 1 {
		t.Errorf("triage gives %v", drops)
	}
}

func TestASeedGivesOneArchive(t *testing.T) {
	archive := func(seed uint64) string {
		s := DefaultSettings()
		s.Seed, s.Lensed, s.Unlensed = seed, 1, 0
		var out strings.Builder
		testenv.Must(t, WriteArchive(&out, testenv.Value(Sky(s))(t), 0, func() error { return nil }))
		return out.String()
	}
	if first := archive(1); first != archive(1) || first == archive(2) {
		t.Error("the archive does not follow the seed")
	}
}
