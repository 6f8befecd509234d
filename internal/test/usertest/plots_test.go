package usertest

import (
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/review/picture"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

// svgTexts fails on a file that is not well-formed.
func svgTexts(t *testing.T, path string) string {
	t.Helper()
	var svg struct {
		Texts  []string `xml:"g>text"`
		Turned []string `xml:"g>g>text"`
	}
	testenv.Must(t, xml.Unmarshal(testenv.Value(os.ReadFile(path))(t), &svg))
	return strings.Join(append(svg.Texts, svg.Turned...), "\n")
}

func TestFitDrawsInEachForm(t *testing.T) {
	curve, dir := shareddata.Path(t, "data/lightcurves/ztf-dr1/ZTF18abobkii.csv"), t.TempDir()
	for name, start := range map[string]string{"a.png": "\x89PNG", "a.PDF": "%PDF", "a.svg": "<?xml"} {
		snblend(t, "fit", "--plot", filepath.Join(dir, name), curve)
		if data := testenv.Value(os.ReadFile(filepath.Join(dir, name)))(t); !strings.HasPrefix(string(data), start) {
			t.Errorf("%s starts %.8q", name, data)
		}
	}
	// The images are drawn apart for any object under the paper's profile, and otherwise only for one that shows both.
	snblend(t, "fit", "--profile", "paper", "--filter.selection.seeds", "1", "--filter.selection.votes", "1", "--plot", filepath.Join(dir, "paper.svg"), curve)
	for name, wanted := range map[string][]string{
		"a.svg":     {"ZTF18abobkii: rejected", "One image", "Two images", "residual"},
		"paper.svg": {"One image", "Two images", "second image", "residual", "Posterior and its modes"},
	} {
		texts := svgTexts(t, filepath.Join(dir, name))
		for _, want := range wanted {
			if !strings.Contains(texts, want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
	}
}

func TestNamesStayTextInPicturesAndTheirFiles(t *testing.T) {
	names := []string{hostile, "../up", "..-up", "__up", "a/b", "a_b"}
	rows := [][]string{{"object", "mjd", "band", "flux", "fluxerr", "zp"}}
	for _, name := range names {
		for i, flux := range []int{10, 40, 80, 100, 95, 80, 60, 45, 35, 30} {
			rows = append(rows, []string{name, fmt.Sprint(60000 + 4*i), "g", fmt.Sprint(flux), "3", "25"})
		}
	}
	dir := t.TempDir()
	file := testenv.Value(os.Create(filepath.Join(dir, "curves.csv")))(t)
	testenv.Must(t, csv.NewWriter(file).WriteAll(rows))
	testenv.Must(t, file.Close())
	plots, population := filepath.Join(dir, "plots"), filepath.Join(dir, "all.svg")
	snblend(t, "fit", "--plot", plots, "--plot-format", "svg", "--plot-population", population, file.Name())

	if inside, beside := testenv.Value(os.ReadDir(plots))(t), testenv.Value(os.ReadDir(dir))(t); len(inside) != len(names) || len(beside) != 3 ||
		slices.ContainsFunc(inside, os.DirEntry.IsDir) {
		t.Errorf("files %v and, beside their folder, %v", inside, beside)
	}
	if texts := svgTexts(t, filepath.Join(plots, picture.FileName(hostile)+".svg")); !strings.Contains(texts, hostile) {
		t.Errorf("the title lacks the name:\n%s", texts)
	}
	if texts := svgTexts(t, population); !strings.Contains(texts, "rejected (6)") {
		t.Errorf("the population's legend:\n%s", texts)
	}
}
