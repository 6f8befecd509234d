package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/lightcurve"
)

// source is a set of light curves, with the columns of its table of labels.
type source struct {
	curves, labels string
	kind, redshift string
	instrument     population.Instrument
}

var sources = []source{
	{curves: "ztf-dr1", instrument: population.ZTF},
	{curves: "ztf-bts", labels: "ztf-bts-types.csv", kind: "type", redshift: "redshift", instrument: population.ZTF},
	{curves: "unlensed/ztf-others.csv.gz", labels: "unlensed/ztf-others-truth.csv", kind: "type", redshift: "z", instrument: population.ZTF},
	{curves: "unlensed/lsst-mallorn.csv.gz", labels: "unlensed/lsst-mallorn-truth.csv", kind: "type", redshift: "z", instrument: population.Rubin},
	{curves: "lsst-elasticc/photometry.csv", labels: "lsst-elasticc/index.csv", kind: "GENTYPE", redshift: "ZHELIO", instrument: population.Rubin},
	{curves: "denissenya.csv", labels: "denissenya-truth.csv", kind: "images", instrument: population.ZTF},
}

// mostExamples bounds one source's examples of a class, so that a large simulation
// does not drown the real curves.
const mostExamples = 200

// label is an object's class and its redshift, which is NaN if unknown.
type label struct {
	class    string
	redshift float64
}

// readExamples returns the usable examples of each class.
func readExamples(dir string) (map[string][]example, error) {
	examples := map[string][]example{}
	for _, s := range sources {
		labelOf, err := s.readLabels(dir)
		if err != nil {
			return nil, err
		}
		curves, err := lcfile.ReadAll(filepath.Join(dir, s.curves))
		if err != nil {
			return nil, err
		}
		taken := map[string]int{}
		for _, c := range curves {
			l := labelOf(c.Object)
			if l.class == "" || math.IsNaN(l.redshift) || evaluate.HalfOf(c.Object) == evaluate.Check || taken[l.class] == mostExamples {
				continue
			}
			e, ok := newExample(c.Points, s.instrument, l.redshift)
			if ok {
				examples[l.class] = append(examples[l.class], e)
				taken[l.class]++
			}
		}
	}
	return examples, nil
}

func (s source) readLabels(dir string) (func(object string) label, error) {
	if s.labels == "" { // DR1 holds type Ia, and gives no redshifts; this is their median
		return func(string) label { return label{class: "ia", redshift: 0.055} }, nil
	}
	rows, err := readCSV(filepath.Join(dir, s.labels))
	if err != nil {
		return nil, err
	}
	kind, redshift := slices.Index(rows[0], s.kind), slices.Index(rows[0], s.redshift)
	labels := map[string]label{}
	for _, row := range rows[1:] {
		l := label{class: classOf(row[kind])}
		if !slices.Contains([]string{"", "outburst", "distorted"}, l.class) { // the last two are learned in the observer's frame
			l.redshift = numbers(row)[redshift]
		}
		labels[row[0]] = l
	}
	return func(object string) label { return labels[object] }, nil
}

// classOf takes a spectroscopic type, a number of one of ELAsTiCC's models, or the
// count of images of Denissenya et al. It returns "" for what is not learned from.
func classOf(kind string) string {
	switch kind {
	case "SN Ia", "SN Ia-91T", "SN Ia-91T-like", "10":
		return "ia"
	case "SN II", "SN IIP", "30", "31", "32":
		return "ii"
	case "SN IIn", "35", "36":
		return "iin"
	case "SN IIb", "37":
		return "stripped"
	case "SLSN-I", "SLSN-II":
		return "slsn"
	case "TDE":
		return "tde"
	case "CV", "Nova", "nova":
		return "outburst"
	case "1":
		return "distorted"
	}
	if strings.HasPrefix(kind, "SN Ib") || strings.HasPrefix(kind, "SN Ic") {
		return "stripped"
	}
	return ""
}

// newExample prepares a curve as a fit would. It refuses one with too few
// points to be aligned.
func newExample(curve lightcurve.Curve, instrument population.Instrument, redshift float64) (example, bool) {
	s := fitter.Stream()
	d, err := fitter.Prepare(curve, s)
	if err != nil || len(d.Points) == 0 {
		return example{}, false
	}
	s.Population.ShapeFloor = 0 // the errors of the shapes are what is being learned
	e := example{instrument: instrument, redshift: redshift, points: s.Population.Weigh(d), peak: d.Bands[0].Peak}
	seen := e.points.Where(func(p lightcurve.Point) bool { return p.Flux > 3*p.FluxErr })
	return e, len(seen) >= 10 && e.points[0].MJD < e.peak.MJD-2 && seen[len(seen)-1].MJD > e.peak.MJD+5
}
