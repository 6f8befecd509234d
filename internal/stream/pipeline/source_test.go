package pipeline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// objectAt has a detection of one flux on each of three nights, some arcsec north of a fixed place.
func objectAt(survey alert.Survey, name string, north, flux float64) state.Object {
	o := state.Object{Key: state.Key{Survey: survey, Name: name}, RA: 10, Dec: 20 + north*sphere.Arcsec}
	for night := range 3 {
		o.Points = append(o.Points, lightcurve.Point{MJD: day0 + float64(night), Band: lightcurve.R, Flux: flux, FluxErr: 1})
	}
	return o
}

func TestWhichNeighboursAreOneSource(t *testing.T) {
	ztf, rubin := objectAt(alert.ZTF, "a", 0, 100), objectAt(alert.LSST, "1", 0.5, 110)
	artefact := objectAt(alert.LSST, "2", -1, 5)
	artefact.Points[1].Kind, artefact.Points[2].Kind = lightcurve.Forced, lightcurve.Forced
	for name, c := range map[string]struct {
		objects []state.Object
		joined  []string // with the first
	}{
		"two ids of ZTF's":           {objects: []state.Object{ztf, objectAt(alert.ZTF, "b", 1.8, 100)}, joined: []string{"b"}},
		"too far apart":              {objects: []state.Object{ztf, objectAt(alert.ZTF, "b", 2.2, 100)}},
		"both surveys":               {objects: []state.Object{ztf, rubin}, joined: []string{"1"}},
		"both, from Rubin's side":    {objects: []state.Object{rubin, ztf}, joined: []string{"a"}},
		"fluxes that clash":          {objects: []state.Object{ztf, objectAt(alert.LSST, "1", 0.5, 40)}},
		"two that Rubin resolves":    {objects: []state.Object{rubin, objectAt(alert.LSST, "2", -1, 110)}},
		"and that ZTF blends":        {objects: []state.Object{ztf, rubin, objectAt(alert.LSST, "2", -1, 110)}},
		"likewise from Rubin's side": {objects: []state.Object{rubin, ztf, objectAt(alert.LSST, "2", -1, 110)}},
		"an artefact is no rival":    {objects: []state.Object{ztf, rubin, artefact}, joined: []string{"1"}},
	} {
		s := sourceOf(&c.objects[0], c.objects[1:])
		var joined []string
		for _, alias := range s.aliases() {
			joined = append(joined, alias.Object)
		}
		testenv.Equal(t, name, joined, c.joined)
	}
}

// newJoinRig has the objects a and b of ZTF and 1 of Rubin at one place, and c elsewhere.
func newJoinRig(t *testing.T, location string) *rig {
	r := newRig(t, location)
	r.settings.Settle = 0
	r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		alerts, err := decode(m)
		a := &alerts[0]
		a.RA, a.Dec = 10, 20+map[string]float64{"a": 0, "b": 1, "1": 0.4, "c": 3.5}[a.Object]*sphere.Arcsec
		if a.Object == "1" {
			a.Survey = alert.LSST
		}
		return alerts, err
	})
	return r
}

// lastWords describes each object's last stored event.
func lastWords(t *testing.T, store *state.Store) map[string]string {
	words := map[string]string{}
	testenv.Must(t, store.Announced(context.Background(), func(o state.Object) error {
		c := testenv.Value(schemas.DecodeCandidate(testenv.Value(store.LastEvent(t.Context(), o.Key))(t)))(t)
		words[c.Object] = fmt.Sprint(c.IsCandidate(), c.Aliases, c.Photometry.Bands(), len(c.Photometry), len(c.Measurements), " ", c.ID)
		return nil
	}))
	return words
}

func TestASourceHasOneCurveInAnyOrderAndOnSeveralInstances(t *testing.T) {
	messages := []consumer.Message{
		message("a", 1, plain), message("b", 2, plain), message("1", 3, plain), message("a", 4, plain), message("b", 4, plain),
		message("c", 2.5, plain), message("c", 3.5, plain), message("a", 5.5, plain), message("1", 0.5, plain),
		message("c", 4.5, lensed), message("1", 5, plain), message("b", 6, lensed),
	}
	first := newJoinRig(t, "")
	first.replay(messages...)
	want := lastWords(t, first.parts.Store)
	for name, start := range map[string]string{
		"a": "true [{lsst 1} {ztf b}] [g lsstg] 8 5 ", "b": "true [{lsst 1} {ztf a}] [g lsstg] 8 5 ",
		"1": "true [{ztf a} {ztf b}] [g ztfg] 8 3 ", "c": "true [] [g] 3 3 ",
	} {
		testenv.Equal(t, name, want[name][:min(len(start), len(want[name]))], start)
	}

	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 1))
		shuffled := slices.Concat(messages, messages)
		rng.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
		location := "redis://" + miniredis.RunT(t).Addr()
		instances := []*rig{newJoinRig(t, location), newJoinRig(t, location)}
		stops := []func() error{instances[0].start(), instances[1].start()}
		for _, m := range shuffled {
			r := instances[rng.IntN(2)]
			r.feed.push(m)
			if rng.IntN(2) == 0 {
				testenv.Eventually(t, "an alert to be stored", func() bool { return r.feed.read(&r.feed.committed) == r.feed.read(&r.feed.polled) })
			}
		}
		testenv.Eventually(t, "every alert to be stored", func() bool {
			return instances[0].feed.read(&instances[0].feed.committed)+instances[1].feed.read(&instances[1].feed.committed) == len(shuffled)
		})
		for _, stop := range stops {
			testenv.Must(t, stop())
		}
		instances[0].replay()
		testenv.Equal(t, fmt.Sprint("events with seed ", seed), lastWords(t, instances[0].parts.Store), want)
	}
}

func TestACounterpartLendsItsPointsAndIsNotAnnounced(t *testing.T) {
	r := newRig(t, "")
	r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		alerts, err := decode(m)
		other := objectAt(alert.LSST, "1", 0.3, lensed)
		alerts[0].RA, alerts[0].Dec = 10, 20
		alerts[0].Counterparts = []alert.Counterpart{{Survey: other.Survey, Object: other.Name, RA: other.RA, Dec: other.Dec, Points: other.Points}}
		return alerts, err
	})
	r.replay(message("a", 0.5, plain), message("a", 0.6, plain), message("a", 0.7, plain))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new"})
	testenv.Equal(t, "aliases", r.sink.events[0].Aliases, []schemas.Alias{{Survey: alert.LSST, Object: "1"}})
}
