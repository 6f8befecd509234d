package cli_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func TestFitWeighsHostsAndWarnsOfATableThatDoesNotSuit(t *testing.T) {
	dir := t.TempDir()
	curves := writeInput(t, dir, "curves.csv", "object,mjd,band,mag,magerr,ra,dec\na,60000,g,20,0.1,10,20\nb,60000,g,20,0.1,,\n")
	unlisted := &fitter.Host{Source: "table", Listed: false}
	for _, c := range []struct {
		table, warning string
		want           []*fitter.Host
	}{
		{table: "object,z\nb,0.2\n", want: []*fitter.Host{unlisted, {Source: "table", Listed: true, Z: new(0.2)}}},
		{table: "ra,dec,z\n10,20.001,0.2\n", warning: "objects that have none (1 of 2)", want: []*fitter.Host{{Source: "table", Listed: true, Z: new(0.2), Offset: new(3.6)}, nil}},
		{table: "object,z\nc,0.2\n", warning: "a galaxy for none of the objects", want: []*fitter.Host{unlisted, unlisted}},
		{table: "object,mag_r,zz\na,19,0.2\n", warning: "no row has a redshift", want: []*fitter.Host{{Source: "table", Listed: true, MagR: new(19.0)}, unlisted}},
	} {
		stdout, stderr := runFiles(t, 0, "fit", "--json", "--hosts", writeInput(t, dir, "hosts.csv", c.table), curves)
		results := jsonLines[filter.Result](t, stdout)
		testenv.Equal(t, c.table, []*fitter.Host{results[0].Host, results[1].Host}, c.want)
		if !strings.Contains(stderr, c.warning) || strings.Contains(stderr, "WARN") != (c.warning != "") {
			t.Errorf("%q: want the warning %q in:\n%s", c.table, c.warning, stderr)
		}
	}
	stdout, _ := runFiles(t, 0, "inspect", curves)
	if !strings.Contains(stdout, " 10.00000 +20.00000 ") {
		t.Errorf("inspect shows no position:\n%s", stdout)
	}
}

func TestAReplayPublishesHostsAndTakesAChangedTableAfterARequeue(t *testing.T) {
	dir := t.TempDir()
	runFiles(t, 0, "simulate", dir, "--lensed", "3", "--unlensed", "0", "--long-share", "1", "--min-snr", "30")
	alerts, season := filepath.Join(dir, "alerts.tar.gz"), filepath.Join(dir, "season")
	stdout, _ := runFiles(t, 0, "replay", "--json", "--final-only", alerts)
	plain := jsonLines[schemas.Candidate](t, stdout)[0]
	testenv.Equal(t, "source of the host without a table", plain.Host.Source, "pan-starrs")

	// A watched object has its events whatever the host does to its verdict.
	watchlist := writeInput(t, dir, "watch.csv", "object\n"+plain.Object+"\n")
	replay := func(z float64) (events []schemas.Candidate, stderr string) {
		table := writeInput(t, dir, "hosts.csv", fmt.Sprintf("ra,dec,z\n%f,%f,%g\n", plain.RA, plain.Dec, z))
		stdout, stderr := runFiles(t, 0, "replay", "--json", "--final-only", "--state", season, "--hosts", table, "--lenses.watchlists", watchlist, alerts)
		events = jsonLines[schemas.Candidate](t, stdout)
		return slices.DeleteFunc(events, func(c schemas.Candidate) bool { return c.Object != plain.Object }), stderr
	}
	first, _ := replay(0.2)
	_, stderr := replay(0.3)
	if !strings.Contains(stderr, "the hosts or the filter's settings have changed") {
		t.Errorf("no warning of the new table in:\n%s", stderr)
	}
	runFiles(t, 0, "state", "requeue", "--all", "--state", season)
	second, _ := replay(0.3)
	if len(first) != 1 || len(second) != 1 {
		t.Fatalf("%d events and then %d, want one each time", len(first), len(second))
	}
	testenv.Equal(t, "redshifts", []float64{*first[0].Host.Z, *second[0].Host.Z}, []float64{0.2, 0.3})
	if first[0].ID == second[0].ID {
		t.Errorf("both events have the id %s", first[0].ID)
	}
}

func TestFitTakesTheHostFromAlertsUnlessThereIsATable(t *testing.T) {
	const row = `{"objectId":"a","candidate":{"jd":%d.5,"fid":1,"isdiffpos":"t","magpsf":20,"sigmapsf":%g,"sgscore1":0.1,"distpsnr1":%g}}`
	dir := t.TempDir()
	alerts := writeInput(t, dir, "alerts.jsonl", fmt.Sprintf(row+"\n"+row+"\n"+row, 2460000, 0.2, 0.9, 2460001, 0.05, 0.5, 2460002, 0.1, 0.7))
	stdout, _ := runFiles(t, 0, "fit", "--json", alerts)
	testenv.Equal(t, "the clearest alert's", jsonLines[filter.Result](t, stdout)[0].Host, &fitter.Host{Source: "pan-starrs", Listed: true, Offset: new(0.5)})
	stdout, _ = runFiles(t, 0, "fit", "--json", "--hosts", writeInput(t, dir, "hosts.csv", "object,z\na,0.2\n"), alerts)
	testenv.Equal(t, "the table's", jsonLines[filter.Result](t, stdout)[0].Host, &fitter.Host{Source: "table", Listed: true, Z: new(0.2)})
}
