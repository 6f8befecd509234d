package pipeline

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

func (r *rig) useHosts(text string) {
	s := hosts.DefaultSettings()
	s.Hosts = filepath.Join(r.t.TempDir(), "hosts.csv")
	testenv.Must(r.t, os.WriteFile(s.Hosts, []byte(text), 0o600))
	r.parts.Hosts = testenv.Value(hosts.Load(r.t.Context(), s))(r.t)
}

func (r *rig) lastEvent() schemas.Candidate { return r.sink.events[len(r.sink.events)-1] }

// newHostRig has alerts that drift north from a galaxy by an arcsecond a day.
// Those outside the window are the least significant.
func newHostRig(t *testing.T) *rig {
	r := newRig(t, "")
	store := testenv.Value(state.Open(t.Context(), "", state.Options{KeepClearest: true}))(t)
	testenv.Must(t, r.parts.Store.Close())
	r.parts.Store = store
	r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		alerts, err := decode(m)
		a := &alerts[0]
		a.RA, a.Dec = 10, 20+(a.MJD-day0)*sphere.Arcsec
		if a.Points[0].Flux == outside {
			a.Points[0].FluxErr = 100
		}
		return alerts, err
	})
	r.useHosts("ra,dec,z\n10,20,0.2\n")
	return r
}

func TestTheHostIsThatOfTheClearestAlertInAnyOrder(t *testing.T) {
	messages := []consumer.Message{message("a", 1, plain), message("a", 2, borderline), message("a", 3, lensed)}
	r := newHostRig(t)
	r.replay(messages...)
	want := r.lastEvent()
	testenv.Equal(t, "host", want.Host, &fitter.Host{Listed: true, Z: new(0.2), Offset: new(2.0), Source: "table"})

	fits := r.examiner.fits.Load()
	r.replay(message("a", 9, outside))
	testenv.Equal(t, "fits after a faint alert outside the window", r.examiner.fits.Load(), fits)

	slices.Reverse(messages)
	other := newHostRig(t)
	other.replay(slices.Concat([]consumer.Message{message("a", 9, outside)}, messages, messages)...)
	testenv.Equal(t, "id in another order", other.lastEvent().ID, want.ID)
}

func TestAnotherHostIsAnotherInput(t *testing.T) {
	r := newHostRig(t)
	r.replay(message("a", 1, lensed), message("b", 30, lensed))
	before := r.sink.events[0].ID
	r.useHosts("ra,dec,z\n10,20,0.3\n")
	// The points are outside the window, so only a change of host can cause a fit. b has none in either table.
	r.replay(message("a", 31, outside), message("b", 40, outside))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "b 1 new", "a 2 updated"})
	if last := r.lastEvent(); last.ID == before || *last.Host.Z != 0.3 {
		t.Errorf("the event has the id %s after %s, and the host %+v", last.ID, before, last.Host)
	}
}

func TestWithoutATableTheHostIsTheBestThatAnAlertNames(t *testing.T) {
	galaxies := map[int]alert.Galaxy{
		1: {Source: alert.PanSTARRS, Offset: new(0.3), SNR: 50},
		2: {Source: alert.Sherlock, Z: new(0.3), Offset: new(0.5), AGN: true, SNR: 20},
		3: {Source: alert.Sherlock, Z: new(0.3), Offset: new(0.7), SNR: 10},
	}
	newAlertRig := func() *rig {
		r := newRig(t, "")
		r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
			alerts, err := decode(m)
			a := &alerts[0]
			a.RA, a.Dec, a.Galaxy = 10, 20, galaxies[int(a.MJD-day0)]
			return alerts, err
		})
		return r
	}
	messages := []consumer.Message{message("a", 1, plain), message("a", 2, plain), message("a", 3, plain), message("a", 4, lensed)}
	r := newAlertRig()
	r.replay(messages...)
	testenv.Equal(t, "host", r.lastEvent().Host, &fitter.Host{Listed: true, Z: new(0.3), Offset: new(0.5), AGN: true, Source: "sherlock"})

	slices.Reverse(messages)
	reversed := newAlertRig()
	reversed.replay(slices.Concat(messages, messages)...)
	testenv.Equal(t, "id in another order", reversed.lastEvent().ID, r.lastEvent().ID)

	overridden := newAlertRig()
	overridden.useHosts("ra,dec,z\n50,20,0.2\n")
	overridden.replay(messages...)
	testenv.Equal(t, "host with a table", overridden.lastEvent().Host, &fitter.Host{Listed: false, AGN: true, Source: "table"})

	bare := newAlertRig()
	bare.replay(message("a", 4, lensed))
	testenv.Equal(t, "host where no alert names one", bare.lastEvent().Host, nil)
}

// A change of this digest would have every stored object fitted and announced again.
func TestTheDigestWithoutHostsKeepsItsForm(t *testing.T) {
	o := state.Object{RA: 10, Dec: 20, Points: lightcurve.Curve{{MJD: day0, Band: lightcurve.G, Flux: lensed, FluxErr: 1}}}
	testenv.Equal(t, "digest", newRig(t, "").build().inputOf(&o).digest, "40559fade724e14cd54d678373593d33")
}
