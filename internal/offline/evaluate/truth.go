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

	"github.com/snblend/snblend/internal/files/table"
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
	objectKeys = []string{"object", "objectid", "diaobjectid", "name", "oid", "snid"}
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
	truths := map[string]Truth{}
	for t, err := range table.ReadFile(path, table.Request{Lacks: truthLacks, MaxRows: maxTruths}) {
		_, noHeader := errors.AsType[*table.NoHeaderError](err)
		if noHeader {
			return nil, fmt.Errorf(`%s: a truth table needs a header with "object", and "images" or "type"`, path)
		}
		if err == nil {
			err = addTruths(t, truths)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return truths, nil
}

// maxTruths keeps a table to some 400 MB. Fitting as many objects would take days.
const maxTruths = 1_000_000

func truthLacks(header []string) int {
	lacks := 0
	for _, keys := range [][]string{objectKeys, append([]string{"images"}, typeKeys...)} {
		if table.Find(header, keys...) < 0 {
			lacks++
		}
	}
	return lacks
}

func addTruths(t *table.Table, truths map[string]Truth) error {
	if t.Guessed {
		return errors.New("its names are in an unknown code page; save it as UTF-8")
	}
	columns := findTruthColumns(t)
	if err := t.CheckUnique(append([]int{columns.object, columns.kind, columns.images}, columns.numeric...)...); err != nil {
		return err
	}
	unit := t.Unit(columns.delay)
	if !slices.Contains([]string{"", "d", "day", "days"}, table.Key(unit)) {
		return fmt.Errorf("its delays are in %s; give them in days", unit)
	}
	for _, row := range t.Rows {
		if err := t.CheckLength(row); err != nil {
			return err
		}
		truth, err := columns.read(row)
		object := row.Cell(columns.object)
		before, seen := truths[object]
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", t.Where(row.Line), err)
		case table.RoundedID(object):
			return fmt.Errorf("%s: object %s has been rounded; export the column as text", t.Where(row.Line), object)
		case seen && before != truth:
			return fmt.Errorf("%s: %q is listed twice, with different values", t.Where(row.Line), object)
		}
		truths[object] = truth
	}
	return nil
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
