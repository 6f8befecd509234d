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
	// Delay (days) and Mu are of the last image against the first, and PeakMJD is
	// the first image's, unless OfBrightest is set.
	Delay   float64 `json:"delay,omitempty"`
	Mu      float64 `json:"mu,omitempty"`
	PeakSNR float64 `json:"peak_snr,omitempty"`
	PeakMJD float64 `json:"peak_mjd,omitempty"`
	// OfBrightest says that Delay and Mu are of the later of a lens's two brightest
	// images against the earlier, and PeakMJD is the brightest image's. So it is in
	// a table that gives the whole range of delays apart, as DelaySpan.
	OfBrightest bool `json:"of_brightest,omitempty"`
	// ZeroDelay says that a lens's Delay is 0 because its images come together, and is not unknown.
	ZeroDelay bool `json:"zero_delay,omitempty"`

	LensRedshift  float64 `json:"z_lens,omitempty"`
	DelaySpan     float64 `json:"delay_span,omitempty"`    // days, over the images that are bright enough to matter
	Magnification float64 `json:"magnification,omitempty"` // of all images together
	Separation    float64 `json:"separation,omitempty"`    // arcsec
	Spectrum      string  `json:"spectrum,omitempty"`      // the template that the curve was simulated from
	// PerYear is how many real objects a year this one stands for, in its whole table.
	PerYear float64 `json:"per_year,omitempty"`
}

func (t Truth) lensed() bool     { return t.Images > 1 }
func (t Truth) delayKnown() bool { return t.Delay > 0 || t.ZeroDelay }

// secondPeak is the MJD at which the image that comes Delay later peaks, if PeakMJD is known.
func (t Truth) secondPeak() float64 {
	if t.OfBrightest && t.Mu > 1 {
		return t.PeakMJD
	}
	return t.PeakMJD + t.Delay
}

var (
	objectKeys = []string{"object", "objectid", "diaobjectid", "name"}
	typeKeys   = []string{"type", "classid", "class"}
	// elasticcClasses names the class ids of the ELAsTiCC simulation.
	elasticcClasses = map[string]string{"111": "SN Ia", "112": "SN Ib/c", "113": "SN II"}
)

// TruthBeside returns the truth table that goes with a file or folder of light
// curves, STEM-truth.csv or STEM-types.csv, or "" if there is none. The file may
// be STEM.csv or STEM.csv.gz.
func TruthBeside(path string) string {
	stem := strings.TrimSuffix(strings.TrimSuffix(filepath.Clean(path), ".gz"), ".csv")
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

	columns := findTruthColumns(t)
	truths := map[string]Truth{}
	for _, row := range t.Rows {
		if len(row.Cells) > len(t.Header) || t.Spaced && len(row.Cells) < len(t.Header) {
			return nil, fmt.Errorf("%s: line %d has %d cells, the header %d", path, row.Line, len(row.Cells), len(t.Header))
		}
		truth, err := columns.read(row)
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, row.Line, err)
		}
		object := row.Cell(columns.object)
		if before, seen := truths[object]; seen && before != truth {
			return nil, fmt.Errorf("%s: line %d: %q is listed twice, with different values", path, row.Line, object)
		}
		truths[object] = truth
	}
	return truths, nil
}

// truthNumbers lists the numeric columns by their keys, each with the field that it fills.
var truthNumbers = []struct {
	keys  []string
	field func(*Truth) *float64
}{
	{keys: []string{"delay"}, field: func(t *Truth) *float64 { return &t.Delay }},
	{keys: []string{"mu"}, field: func(t *Truth) *float64 { return &t.Mu }},
	{keys: []string{"peaksnr"}, field: func(t *Truth) *float64 { return &t.PeakSNR }},
	{keys: []string{"peakmjd"}, field: func(t *Truth) *float64 { return &t.PeakMJD }},
	{keys: []string{"redshift", "zhelio", "z"}, field: func(t *Truth) *float64 { return &t.Redshift }},
	{keys: []string{"zlens"}, field: func(t *Truth) *float64 { return &t.LensRedshift }},
	{keys: []string{"delayspan"}, field: func(t *Truth) *float64 { return &t.DelaySpan }},
	{keys: []string{"magnification"}, field: func(t *Truth) *float64 { return &t.Magnification }},
	{keys: []string{"separation"}, field: func(t *Truth) *float64 { return &t.Separation }},
	{keys: []string{"peryear"}, field: func(t *Truth) *float64 { return &t.PerYear }},
}

// truthColumns says where a table has each column; -1 stands for nowhere.
type truthColumns struct {
	object, kind, images, delay, spectrum int
	numeric                               []int // in the order of truthNumbers
	numbers                               table.Numbers
	ofBrightest                           bool
}

func findTruthColumns(t *table.Table) truthColumns {
	c := truthColumns{
		object:      t.Column(objectKeys...),
		kind:        t.Column(typeKeys...),
		images:      t.Column("images"),
		delay:       t.Column("delay"),
		spectrum:    t.Column("spectrum"),
		ofBrightest: t.Column("delayspan") >= 0,
	}
	for _, number := range truthNumbers {
		c.numeric = append(c.numeric, t.Column(number.keys...))
	}
	c.numbers = t.Numbers(append([]int{c.images}, c.numeric...)...)
	return c
}

func (c truthColumns) read(row table.Row) (Truth, error) {
	truth := Truth{
		Images:   1,
		Type:     cmp.Or(elasticcClasses[row.Cell(c.kind)], row.Cell(c.kind)),
		Spectrum: row.Cell(c.spectrum),
	}
	if c.images >= 0 {
		const mostImages = 100
		images, err := c.numbers.Parse(row.Cell(c.images))
		if err != nil {
			return truth, err
		}
		if !(images >= 1 && images <= mostImages) || images != math.Trunc(images) {
			return truth, fmt.Errorf("images is %q; it must be a whole number from 1", row.Cell(c.images))
		}
		truth.Images = int(images)
	}
	truth.OfBrightest = c.ofBrightest && truth.lensed()

	for i, column := range c.numeric {
		if column < 0 {
			continue
		}
		value, err := c.numbers.Parse(row.Cell(column))
		if err != nil {
			return truth, err
		}
		if math.IsNaN(value) || math.IsInf(value, 0) {
			continue
		}
		*truthNumbers[i].field(&truth) = value
		if column == c.delay {
			truth.ZeroDelay = value == 0 && truth.lensed()
		}
	}
	if truth.Delay < 0 || truth.Mu < 0 {
		return truth, errors.New("delay and mu are of the later image against the earlier, and cannot be negative")
	}
	if truth.PerYear < 0 || truth.Magnification < 0 {
		return truth, errors.New("per_year and magnification cannot be negative")
	}
	return truth, nil
}
