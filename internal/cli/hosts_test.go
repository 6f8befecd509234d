package cli_test

import (
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/testenv"
)

func TestFitWeighsHostsAndWarnsOfATableThatDoesNotSuit(t *testing.T) {
	dir := t.TempDir()
	curves := writeInput(t, dir, "curves.csv", "object,mjd,band,mag,magerr,ra,dec\na,60000,g,20,0.1,10,20\nb,60000,g,20,0.1,,\n")
	unlisted := &fitter.Host{Listed: false}
	for _, c := range []struct {
		table, warning string
		want           []*fitter.Host
	}{
		{table: "object,z\nb,0.2\n", want: []*fitter.Host{unlisted, {Listed: true, Z: new(0.2)}}},
		{table: "ra,dec,z\n10,20.001,0.2\n", warning: "objects that have none (1 of 2)", want: []*fitter.Host{{Listed: true, Z: new(0.2), Offset: new(3.6)}, nil}},
		{table: "object,z\nc,0.2\n", warning: "a galaxy for none of the objects", want: []*fitter.Host{unlisted, unlisted}},
		{table: "object,mag_r,zz\na,19,0.2\n", warning: "no row has a redshift", want: []*fitter.Host{{Listed: true, MagR: new(19.0)}, unlisted}},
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
