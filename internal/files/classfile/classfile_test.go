package classfile

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// flash is the flux per unit frequency of a very red transient that lasts a week.
func flash(day, angstroms float64) float64 {
	return math.Exp(-day*day/18) * math.Pow(angstroms/4400, 6)
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	testenv.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func flashRows() string {
	var text strings.Builder
	text.WriteString("# a test\nphase wavelength flux\n")
	for day := -12.0; day <= 15; day++ {
		for angstroms := 3000.0; angstroms <= 9000; angstroms += 250 {
			fmt.Fprintln(&text, day, angstroms, flash(day, angstroms)/(angstroms*angstroms))
		}
	}
	return text.String()
}

const flashClass = "- {name: flash, spectra: [flash.dat], supernova: false, absolute_mag: -16, absolute_mag_sd: 1, rate: 1.0e-6}\n"

func TestAnAddedClassExplainsItsOwnKind(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "flash.dat", flashRows())
	var curve lightcurve.Curve
	for day := -14.0; day < 20; day++ {
		for _, band := range []lightcurve.Band{"g", "r", "i"} {
			curve = append(curve, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: 2e4 * flash(day, 10*band.Wavelength()), FluxErr: 3000})
		}
	}
	p := filter.ProfileFor(alert.ZTF)
	builtIn := p.Hash()
	p.Fit.Population.Added = testenv.Value(Load(write(t, dir, "classes.yaml", flashClass)))(t)
	r := testenv.Value(p.Examine(t.Context(), "object", curve))(t)
	if r.Alternative.Class != "flash" || r.OneImage.Shape != "flash" || r.Evidence.NotSupernova > -3 || r.SettingsHash == builtIn {
		t.Errorf("%+v, %+v", r.Alternative, r.Evidence)
	}
}

func TestAGridIsRead(t *testing.T) {
	got := testenv.Value(ReadSpectra(shareddata.Path(t, "data/spectra/Ia-hsiao.csv.gz")))(t)
	testenv.Equal(t, "corners", []float64{got.Phases[0], got.Wavelengths[0], got.Wavelengths[len(got.Wavelengths)-1]}, []float64{-20, 1000, 11000})
	testenv.Equal(t, "size", []int{len(got.Flux), len(got.Flux[0])}, []int{106, 201})
}

func TestBadFilesAreNamed(t *testing.T) {
	good := flashRows()
	for _, c := range []struct{ list, spectra, want string }{
		{list: "", want: "lists no class"},
		{list: "name: flash", want: "want a list of classes"},
		{list: "- {name: flash, magnitude: -16}", want: "magnitude"},
		{list: strings.Replace(flashClass, "flash.dat", "lost.dat", 1), want: "lost.dat"},
		{list: strings.Replace(flashClass, "name: flash", "name: ia", 1), spectra: good, want: "already one of that name"},
		{list: strings.Replace(flashClass, "-16", "16", 1), spectra: good, want: "absolute magnitude must be"},
		{list: flashClass, spectra: good + "16 3000 x\n", want: `line 703: "x" is no number`},
		{list: flashClass, spectra: strings.Replace(good, "phase wavelength flux", "flux wavelength phase", 1), want: "in that order"},
		{list: flashClass, spectra: good + "16 3000 1\n", want: "lacks some of the wavelengths"},
		{list: flashClass, spectra: "phase,300,400,500,600\n0,1,1,1,1\n1,1,1,1,1\n2,1,1,1,1\n3,1,1,1,1\n", want: "4400 to 5500 angstroms"},
		{list: flashClass, spectra: "phase,3000,4000,5000,6000\n0,1,1,1,1\n1,1,1,1\n", want: "line 3 has 4 numbers"},
		{list: flashClass, spectra: strings.Replace(good, "phase wavelength flux\n-12 3000 ", "-12 3000 NaN #", 1), want: "not finite"},
	} {
		dir := t.TempDir()
		write(t, dir, "flash.dat", c.spectra)
		if _, err := Load(write(t, dir, "classes.yaml", c.list)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("err = %v, want one with %q", err, c.want)
		}
	}
}

func FuzzSpectra(f *testing.F) {
	for _, seed := range []string{flashRows()[:400], "phase,3000,6000\n0,1,2\n1,3,4\n", "\x1f\x8b", "1 2 3\n1 2 3\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseSpectra(strings.NewReader(text))
		if err == nil && (len(got.Flux) != len(got.Phases) || len(got.Flux[0]) != len(got.Wavelengths)) {
			t.Errorf("%d phases, %d wavelengths and %d spectra", len(got.Phases), len(got.Wavelengths), len(got.Flux))
		}
	})
}
