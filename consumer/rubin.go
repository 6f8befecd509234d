package consumer

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// rubinObject is what a row or a diaObject says of the object. An id of 0 is none.
type rubinObject struct {
	ID  int64  `avro:"diaObjectId"`
	RA  number `avro:"ra"`
	Dec number `avro:"dec,decl"`
}

// rubinRow is a diaSource or a diaForcedSource. The second names are ELAsTiCC's,
// whose ccdVisitId is a placeholder and so is not read.
type rubinRow struct {
	rubinObject
	positionErrors
	rubinFlags
	RowID     int64  `avro:"diaSourceId,diaForcedSourceId"`
	Asteroid  int64  `avro:"ssObjectId"`
	Visit     int64  `avro:"visit"`
	MJD       number `avro:"midpointMjdTai,midPointTai"`
	Band      string `avro:"band,filterName"`
	Flux      number `avro:"psfFlux,psFlux"`
	FluxErr   number `avro:"psfFluxErr,psFluxErr"`
	Science   number `avro:"scienceFlux"` // on the exposure itself, with nothing subtracted
	Template  number `avro:"templateFlux"`
	Withdrawn number `avro:"timeWithdrawnMjdTai,time_withdrawn"`
}

// rubinHistory goes by Rubin's names and by those of Lasair's stream and API.
type rubinHistory struct {
	Object        rubinObject `avro:"diaObject"`
	Sources       []rubinRow  `avro:"prvDiaSources,diaSourcesList,diaSources" bulk:"true"`
	ForcedSources []rubinRow  `avro:"prvDiaForcedSources,diaForcedSourcesList,diaForcedSources" bulk:"true"`
	// Lasair sends these beside the history. The packet embeds them from here, for ZTF too.
	crossMatches
}

func rubinAlert(trigger rubinRow, h rubinHistory) alert.Alert {
	a := alert.Alert{
		Survey: alert.LSST, ID: formatID(trigger.RowID), Object: formatID(cmp.Or(trigger.ID, h.Object.ID)),
		RA: cmp.Or(trigger.RA, h.Object.RA).Value, Dec: cmp.Or(trigger.Dec, h.Object.Dec).Value,
		MJD: trigger.MJD.Value, Negative: trigger.Flux.Value < 0,
		Scores:      alert.Scores{Reliability: within(trigger.Reliability, 0, 1)},
		SolarSystem: alert.SolarSystem{Matched: trigger.Asteroid != 0},
		Reference:   alert.Reference{Mag: trigger.templateMag()},
		Star:        h.star(),
	}
	var own alert.Galaxy
	if !h.mayBeStar() {
		own = templateGalaxy(a.Reference.Mag, trigger.band())
	}
	a.Galaxy = h.galaxy(own, trigger.Flux.Value, trigger.FluxErr.Value)
	scratch := unmerged.Get().(*lightcurve.Curve)
	defer unmerged.Put(scratch)
	detections, all := 1+len(h.Sources), 1+len(h.Sources)+len(h.ForcedSources)
	points := slices.Grow((*scratch)[:0], all)[:all]
	clear(points)
	trigger.fill(&points[0], lightcurve.Detection)
	for i := range h.Sources {
		h.Sources[i].fill(&points[1+i], lightcurve.Detection)
	}
	for i := range h.ForcedSources {
		h.ForcedSources[i].fill(&points[detections+i], lightcurve.Forced)
	}
	countWithdrawals(points)
	a.Points, *scratch = lightcurve.Merge(points, nil), points
	return a
}

// lasair takes the newest source as the trigger, because Lasair sends one list.
func (p *packet) lasair(h rubinHistory) (alert.Alert, error) {
	if len(h.Sources) == 0 {
		return alert.Alert{}, errors.New("it holds no photometry: its list of sources is empty")
	}
	h.Object = rubinObject{ID: cmp.Or(h.Object.ID, p.ID), RA: cmp.Or(h.Object.RA, p.RA), Dec: cmp.Or(h.Object.Dec, p.Dec)}
	if len(h.Lasair.Sherlock) == 0 {
		h.Lasair = p.Lasair
	}
	trigger := slices.MaxFunc(h.Sources, func(a, b rubinRow) int { return cmp.Compare(a.MJD.Value, b.MJD.Value) })
	h.Sources = slices.DeleteFunc(h.Sources, func(r rubinRow) bool { return r == trigger })
	return rubinAlert(trigger, h), nil
}

func formatID(id int64) string {
	if id == 0 {
		return ""
	}
	return strconv.FormatInt(id, 10)
}

func (r *rubinRow) band() lightcurve.Band { return lightcurve.Band(strings.ToLower(r.Band)) }

// fill sets a zero point, which is then not Valid if the row is unusable.
func (r *rubinRow) fill(p *lightcurve.Point, kind lightcurve.Kind) {
	p.MJD, p.Band, p.Kind = r.MJD.Value, r.band(), kind
	p.Exposure, p.Revision = r.Visit, r.RowID
	if r.Withdrawn.Value > 0 {
		p.Kind = lightcurve.Withdrawn
		return
	}
	if !r.Flux.Valid || r.spoiled() || kind == lightcurve.Forced && r.missedSource() {
		return
	}
	p.Flux, p.FluxErr = r.Flux.Value, r.FluxErr.Value
	switch {
	case kind == lightcurve.Forced:
		// Its position is the object's, and says nothing of this exposure.
	case r.suspect():
		demote(p)
	case !r.CentroidFailed.set():
		locate(p, r.RA, r.Dec, r.positionErrors)
	}
}

// countWithdrawals marks every point of a visit that has withdrawn rows, so that
// the rows which still stand replace whatever earlier alerts said of the visit.
func countWithdrawals(points lightcurve.Curve) {
	type visit struct {
		id  int64
		mjd float64 // where there is no id
	}
	key := func(p lightcurve.Point) visit {
		if p.Exposure != 0 {
			return visit{id: p.Exposure}
		}
		return visit{mjd: p.MJD}
	}
	counts := map[visit]int{}
	for i := range points {
		if points[i].Kind == lightcurve.Withdrawn {
			counts[key(points[i])]++
		}
	}
	for i := 0; i < len(points) && len(counts) > 0; i++ {
		points[i].Withdrawals = uint8(min(counts[key(points[i])], math.MaxUint8))
	}
}
