package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// curves ends the gathering. stem names an object that the file does not.
func (g *gathering) curves(path, stem string) ([]Curve, error) {
	if len(g.objects) == 0 && g.skips == nil {
		return nil, errors.New("it has a header and no rows")
	}
	if slices.Contains(g.forms, formDR2) {
		stem = strings.TrimSuffix(stem, "_lc")
	}
	g.joinUnnamed()
	curves := make([]Curve, len(g.objects))
	usable, repeats := 0, 0
	for i, o := range g.objects {
		c := Curve{Object: o.name, Points: g.onePerExposure(o.points), Position: cmp.Or(sphere.Centre(o.positions), o.stated)}
		switch {
		case o.name != "":
		case o.owner == "" || len(g.objects) == 1 && !designation.MatchString(o.owner):
			c.Object = stem
		case designation.MatchString(o.owner):
			c.Object = o.owner
		default:
			c.Object = stem + ":" + o.owner
			g.note("each of its tables is read as an object of its own; to join them, give them a column object")
		}
		if scattered(o.positions, c.Position) {
			g.note(fmt.Sprintf("the rows of some curves lie more than %g arcsec apart, and may be of several objects; name their column with --columns object=", scatterRadius))
		}
		usable += len(c.Points)
		repeats += len(o.points) - len(c.Points)
		o.points = nil
		curves[i] = c
	}
	if err := g.noteLeftOut(usable, repeats); err != nil {
		return nil, err
	}
	survey := g.surveyOf(curves)
	for i := range curves {
		c := &curves[i]
		c.Survey = survey
		c.Path = path
		c.Form = strings.Join(g.forms, "; ")
		c.Columns = g.uses
		c.Notes = g.notes
	}
	return curves, nil
}

// joinUnnamed gives a broker's rows without a name to the one object that its other rows name.
func (g *gathering) joinUnnamed() {
	unnamed := g.index[objectKey{}]
	if unnamed == nil || len(g.objects) != 2 {
		return
	}
	named := g.objects[1-slices.Index(g.objects, unnamed)]
	if named.name != "" {
		named.points = append(named.points, unnamed.points...)
		named.positions = append(named.positions, unnamed.positions...)
		g.objects = []*object{named}
	}
}

// scatterRadius (arcsec) is wider than the images of any blend, and than the error of a faint detection.
const scatterRadius = 10.0

// scattered reports whether enough positions for a curve of their own lie far from the centre.
func scattered(positions []sphere.Position, centre *sphere.Position) bool {
	const leastRows = 4
	far := 0
	for _, p := range positions {
		near := math.Abs(p.RA-centre.RA)+math.Abs(p.Dec-centre.Dec) < scatterRadius*sphere.Arcsec
		if !near && p.Separation(*centre) > scatterRadius*sphere.Arcsec {
			far++
		}
	}
	return far >= leastRows
}

// noteLeftOut refuses a file that gave no point, unless that is because it is in other bands.
func (g *gathering) noteLeftOut(usable, repeats int) error {
	bad := g.badPositions
	if bad.rows > 0 {
		g.notes = append(g.notes, fmt.Sprintf("positions left out (%d), first on %s: %s", bad.rows, bad.first, bad.reason))
	}
	var skipped []string
	for _, s := range g.skips {
		skipped = append(skipped, fmt.Sprintf("%s (%d, first on %s)", s.reason, s.rows, s.first))
	}
	if usable == 0 && !g.otherBands {
		return fmt.Errorf("no row is usable: %s", strings.Join(skipped, ", "))
	}
	if repeats > 0 {
		skipped = append(skipped, fmt.Sprintf("a repeat of an exposure (%d)", repeats))
	}
	if skipped != nil {
		g.notes = append(g.notes, LeftOut+strings.Join(skipped, ", "))
	}
	return nil
}

// onePerExposure merges the rows of one band and time. A plain table whose
// times are rounded to four decimals or fewer may give two exposures one time,
// so there a row is a repeat only if its values are the same as well.
func (g *gathering) onePerExposure(points lightcurve.Curve) lightcurve.Curve {
	if len(g.parts) > 1 {
		alignTimes(points)
	}
	precise := func(p lightcurve.Point) bool { return math.Abs(p.MJD*1e4-math.Round(p.MJD*1e4)) > 0.01 }
	if g.formSurvey != "" || slices.ContainsFunc(points, precise) {
		return lightcurve.Merge(points, nil)
	}
	slices.SortFunc(points, func(p, q lightcurve.Point) int {
		return cmp.Or(cmp.Compare(p.MJD, q.MJD), cmp.Compare(p.Band, q.Band), cmp.Compare(p.Flux, q.Flux), cmp.Compare(p.FluxErr, q.FluxErr))
	})
	points = slices.Compact(points)
	for i := range points {
		points[i].Exposure = int64(i + 1)
	}
	return points
}

// alignTimes gives one time to the points of one exposure, which a broker's lists
// of detections and of forced fluxes may round differently.
func alignTimes(points lightcurve.Curve) {
	const sameInstant = 2.0 / 86400 // days
	slices.SortFunc(points, func(p, q lightcurve.Point) int { return cmp.Or(cmp.Compare(p.Band, q.Band), cmp.Compare(p.MJD, q.MJD)) })
	for i := 1; i < len(points); i++ {
		if points[i].Band == points[i-1].Band && points[i].MJD-points[i-1].MJD < sameInstant {
			points[i].MJD = points[i-1].MJD
		}
	}
}

func (g *gathering) surveyOf(curves []Curve) alert.Survey {
	survey := cmp.Or(g.formSurvey, g.bandSurvey, g.settings.Survey)
	if survey != "" {
		return survey
	}
	onlyRubin := func(p lightcurve.Point) bool {
		return p.Band == lightcurve.U || p.Band == lightcurve.Z || p.Band == lightcurve.Y
	}
	if slices.ContainsFunc(curves, func(c Curve) bool { return slices.ContainsFunc(c.Points, onlyRubin) }) {
		return alert.LSST
	}
	return alert.ZTF
}
