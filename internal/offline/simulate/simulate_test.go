package simulate

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func TestTheSkyIsLensedAsNatureLensesIt(t *testing.T) {
	s := DefaultSettings()
	s.Lensed, s.Unlensed, s.Junk, s.Cadence = 80, 80, 0, 4
	var redshifts [2][]float64
	var quads, long, ia, nearerGalaxy float64
	for _, o := range testenv.Value(Sky(s))(t) {
		brightest := slices.MaxFunc(o.Visits.In(lightcurve.R), func(a, b lightcurve.Point) int { return cmp.Compare(a.Flux, b.Flux) })
		if ratio := brightest.Flux / (o.PeakSNR * noise); ratio < 0.5 || ratio > 2.5 {
			t.Errorf("%s peaks at %.2f times its stated flux", o.Name, ratio)
		}
		if o.Images == 1 {
			redshifts[0] = append(redshifts[0], o.Source.Redshift)
			continue
		}
		redshifts[1] = append(redshifts[1], o.Source.Redshift)
		count := func(n *float64, so bool) {
			if so {
				*n += 1.0 / float64(s.Lensed)
			}
		}
		count(&quads, o.Images == 4)
		count(&long, o.Delay > 10)
		count(&ia, o.Source.Class == "ia")
		count(&nearerGalaxy, *o.Source.Galaxy.Z < o.Source.Redshift)
	}
	unlensed, lensed := stat.Mean(redshifts[0], nil), stat.Mean(redshifts[1], nil)
	if unlensed > 0.15 || lensed < 0.45 || quads < 0.3 || quads > 0.9 || long < 0.02 || long > 0.4 || ia < 0.2 || ia > 0.8 || nearerGalaxy < 0.9 {
		t.Errorf("mean redshifts %.2f and %.2f; shares: four images %.2f, long delays %.2f, type Ia %.2f, a nearer galaxy %.2f",
			unlensed, lensed, quads, long, ia, nearerGalaxy)
	}
}

func TestTheBoundsOnLensesHold(t *testing.T) {
	s := DefaultSettings()
	s.Lensed, s.Unlensed, s.Junk, s.MinDelay, s.MaxDelay, s.MaxRatio, s.Types = 10, 0, 0, 30, 35, 1.2, []string{"iin"}
	for _, o := range testenv.Value(Sky(s))(t) {
		if o.Delay < 30 || o.Delay > 35 || max(o.Mu, 1/o.Mu) > 1.2001 || o.Source.Class != "iin" {
			t.Errorf("%s with a delay of %.1f and a ratio of %.2f", o.Source.Class, o.Delay, o.Mu)
		}
	}
	s.Types = []string{"kilonova"}
	if _, err := Sky(s); err == nil || !strings.Contains(err.Error(), `"kilonova" is unknown`) {
		t.Errorf("err = %v", err)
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
			if p.Located() != detected(want) || want.Located() && math.Hypot(p.RA-want.RA, p.Dec-want.Dec) > 1e-7 {
				t.Fatalf("the position of %+v was read as %+v", want, p)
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
