package evaluate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/table"
)

// Truth is what an object really is. Zero stands for unknown.
type Truth struct {
	Images   int     `json:"images"`
	Type     string  `json:"type,omitempty"`
	Redshift float64 `json:"redshift,omitempty"`
	Delay    float64 `json:"delay,omitempty"` // days, first image to last
	Mu       float64 `json:"mu,omitempty"`
	PeakSNR  float64 `json:"peak_snr,omitempty"`
	PeakMJD  float64 `json:"peak_mjd,omitempty"` // of the first image
}

var (
	objectKeys = []string{"object", "objectid", "diaobjectid", "name"}
	typeKeys   = []string{"type", "classid", "class"}
	// elasticcClasses names the class ids of the ELAsTiCC simulation.
	elasticcClasses = map[string]string{"111": "SN Ia", "112": "SN Ib/c", "113": "SN II"}
)

// TruthBeside returns the truth table that goes with a file or folder of light
// curves, STEM-truth.csv or STEM-types.csv, or "" if there is none.
func TruthBeside(path string) string {
	stem := strings.TrimSuffix(filepath.Clean(path), ".csv")
	for _, suffix := range []string{"-truth.csv", "-types.csv"} {
		if _, err := os.Stat(stem + suffix); err == nil {
			return stem + suffix
		}
	}
	return ""
}

// ReadTruth reads a table with a column "object" and either "images" or
// "type". Without "images", every object is a single.
func ReadTruth(path string) (map[string]Truth, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	t, err := table.Read(file, func(cells []string) (lacks int) {
		for _, keys := range [][]string{objectKeys, append([]string{"images"}, typeKeys...)} {
			if !slices.ContainsFunc(cells, func(cell string) bool { return slices.Contains(keys, table.Key(cell)) }) {
				lacks++
			}
		}
		return lacks
	})
	if _, ok := errors.AsType[*table.NoHeaderError](err); ok {
		return nil, fmt.Errorf(`%s: a truth table needs a header with "object", and "images" or "type"`, path)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if t.Guessed {
		return nil, fmt.Errorf("%s: its names are in an unknown code page; save it as UTF-8", path)
	}

	columns := []int{t.Column("images"), t.Column("delay"), t.Column("mu"), t.Column("peaksnr"), t.Column("peakmjd"), t.Column("redshift", "zhelio")}
	numbers, objectColumn, typeColumn := t.Numbers(columns...), t.Column(objectKeys...), t.Column(typeKeys...)
	truths := map[string]Truth{}
	for _, row := range t.Rows {
		if len(row.Cells) > len(t.Header) || t.Spaced && len(row.Cells) < len(t.Header) {
			return nil, fmt.Errorf("%s: line %d has %d cells, the header %d", path, row.Line, len(row.Cells), len(t.Header))
		}
		truth, err := truthOf(row, columns, numbers)
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, row.Line, err)
		}
		object := row.Cell(objectColumn)
		truth.Type = cmp.Or(elasticcClasses[row.Cell(typeColumn)], row.Cell(typeColumn))
		if before, seen := truths[object]; seen && before != truth {
			return nil, fmt.Errorf("%s: line %d: %q is listed twice, with different values", path, row.Line, object)
		}
		truths[object] = truth
	}
	return truths, nil
}

func truthOf(row table.Row, columns []int, numbers table.Numbers) (Truth, error) {
	var truth Truth
	images := 1.0
	for i, field := range []*float64{&images, &truth.Delay, &truth.Mu, &truth.PeakSNR, &truth.PeakMJD, &truth.Redshift} {
		if columns[i] < 0 {
			continue
		}
		value, err := numbers.Parse(row.Cell(columns[i]))
		if err != nil {
			return truth, err
		}
		if *field = value; math.IsNaN(value) || math.IsInf(value, 0) {
			*field = 0
		}
	}
	if !(images >= 1 && images <= 100) || images != math.Trunc(images) {
		return truth, fmt.Errorf("images is %q; it must be a whole number from 1", row.Cell(columns[0]))
	}
	if truth.Delay < 0 || truth.Mu < 0 {
		return truth, errors.New("delay and mu are of the later image against the earlier, and cannot be negative")
	}
	truth.Images = int(images)
	return truth, nil
}
