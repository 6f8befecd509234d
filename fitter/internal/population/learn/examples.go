package main

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/evaluate"
	"github.com/snblend/snblend/internal/lcfile"
	"github.com/snblend/snblend/lightcurve"
)

// readExamples returns the usable examples of each class.
func readExamples(dir string) (map[string][]example, error) {
	labels := map[string]evaluate.Truth{}
	for _, name := range []string{"ztf-bts-types.csv", "lsst-elasticc/index.csv", "denissenya-truth.csv"} {
		table, err := evaluate.ReadTruth(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		maps.Copy(labels, table)
	}
	examples := map[string][]example{}
	for _, set := range []string{"ztf-dr1", "ztf-bts", "lsst-elasticc/photometry.csv", "denissenya.csv"} {
		curves, err := lcfile.ReadAll(filepath.Join(dir, set))
		if err != nil {
			return nil, err
		}
		for _, c := range curves {
			truth, labelled := labels[c.Object]
			if !labelled { // only in DR1, which holds type Ia and gives no redshifts
				truth = evaluate.Truth{Type: "SN Ia", Redshift: 0.055}
			} else if truth.Images != 1 || evaluate.HalfOf(c.Object) == evaluate.Check {
				continue
			}
			if e, ok := newExample(c.Points, truth.Redshift); ok {
				examples[classOf(truth.Type)] = append(examples[classOf(truth.Type)], e)
			}
		}
	}
	return examples, nil
}

func classOf(label string) string {
	switch {
	case label == "": // the singles of Denissenya et al.
		return "distorted"
	case label == "SN Ia", strings.HasPrefix(label, "SN Ia-91"):
		return "ia"
	case label == "SN II", label == "SN IIP":
		return "ii"
	case label == "SN IIb", strings.HasPrefix(label, "SN Ib"), strings.HasPrefix(label, "SN Ic"):
		return "stripped"
	}
	return "other"
}

// newExample prepares a curve as a fit would. It refuses one with too few
// points to be aligned.
func newExample(curve lightcurve.Curve, redshift float64) (example, bool) {
	s := fitter.Stream()
	d, err := fitter.Prepare(curve, s)
	if err != nil || len(d.Points) == 0 {
		return example{}, false
	}
	e := example{redshift: redshift, points: s.Population.Weigh(d), peak: d.Bands[0].Peak}
	seen := e.points.Where(func(p lightcurve.Point) bool { return p.Flux > 3*p.FluxErr })
	return e, len(seen) >= 10 && e.points[0].MJD < e.peak.MJD-2 && seen[len(seen)-1].MJD > e.peak.MJD+5
}
