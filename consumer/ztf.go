package consumer

import (
	"math"
	"strconv"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// ztfRow is a detection, a limit or a forced measurement. Its fields tell which,
// not its list: schema 3.5 keeps forced rows among the detections.
type ztfRow struct {
	JD         number `avro:"jd"`
	Filter     int64  `avro:"fid"`
	Image      int64  `avro:"pid"`
	Candid     int64  `avro:"candid"`
	Programme  number `avro:"programid"`
	Exposure   number `avro:"exptime"`
	RA         number `avro:"ra"`
	Dec        number `avro:"dec"`
	Sign       string `avro:"isdiffpos"`
	Mag        number `avro:"magpsf"`
	MagErr     number `avro:"sigmapsf"`
	LimitMag   number `avro:"diffmaglim"`
	ZeroPoint  number `avro:"magzpsci"`
	Counts     number `avro:"forcediffimflux"`
	CountsErr  number `avro:"forcediffimfluxunc"`
	ProcStatus string `avro:"procstatus"`

	// Babamul's
	PSFFlux    number `avro:"psfFlux"`
	PSFFluxErr number `avro:"psfFluxErr"`
	Band       string `avro:"band"`
}

// candidate is the detection that triggered an alert.
type candidate struct {
	ztfRow
	RB           number `avro:"rb"`
	DRB          number `avro:"drb"`
	AsteroidDist number `avro:"ssdistnr"`
	StarScore    number `avro:"sgscore1"`
	NearestDist  number `avro:"distpsnr1"`
	NearestMag   number `avro:"srmag1"`
	RefDist      number `avro:"distnr"`
	RefMag       number `avro:"magnr"`
	RefSharpness number `avro:"sharpnr"`
	FirstJD      number `avro:"jdstarthist"`
	Detections   int64  `avro:"ndethist"`
	Exposures    int64  `avro:"ncovhist"`

	// Babamul's, for Rubin
	positionErrors
	rubinFlags
	Midpoint number `avro:"midpointMjdTai"`
	SourceID int64  `avro:"diaSourceId"`
	Object   int64  `avro:"diaObjectId"`
	Asteroid int64  `avro:"ssObjectId"`
	Visit    int64  `avro:"visit"`
	Template number `avro:"templateFlux"`
}

const (
	publicProgramme = 1
	// maxSharpness bounds the real values of sharpnr, which are of order 1.
	maxSharpness = 100
	// Magnitudes and zero points beyond these bounds are placeholders.
	maxNearestMag, maxTriggerMag = 40, 30
	minZeroPoint, maxZeroPoint   = 10, 40
	// candidsOfAnImage is the range of a candid's last digits, which follow its image's pid.
	candidsOfAnImage = 1_000_000
)

// ztfHead returns the alert with no point but the trigger's.
func (p *packet) ztfHead() alert.Alert {
	c := p.Candidate
	trigger := c.point(0)
	// Histories repeat the trigger with its magnitude rounded, so it outranks them.
	trigger.Revision++
	a := alert.Alert{
		Survey: alert.ZTF, ID: strconv.FormatInt(c.Candid, 10), Object: p.ObjectID,
		RA: c.RA.Value, Dec: c.Dec.Value, MJD: trigger.MJD,
		Negative: phot.ZTFSign(c.Sign) < 0, Proprietary: trigger.Proprietary,
		Scores:      alert.Scores{RB: within(c.RB, 0, 1), DRB: within(c.DRB, 0, 1)},
		SolarSystem: alert.SolarSystem{Distance: within(c.AsteroidDist, 0, math.MaxFloat64)},
		Nearest: alert.Nearest{
			Distance: within(c.NearestDist, 0, math.MaxFloat64), Mag: within(c.NearestMag, minMag, maxNearestMag), StarScore: within(c.StarScore, 0, 1),
		},
		Reference: alert.Reference{
			Distance: within(c.RefDist, 0, math.MaxFloat64), Mag: within(c.RefMag, minMag, maxMag),
			Sharpness: within(c.RefSharpness, -maxSharpness, maxSharpness),
		},
		Star:   p.star(),
		Past:   alert.Past{Detections: int(max(c.Detections, 0)), Exposures: int(max(c.Exposures, 0))},
		Points: lightcurve.Curve{trigger},
	}
	a.Galaxy = p.galaxy(nearestGalaxy(a.Nearest), trigger.Flux, trigger.FluxErr)
	first := c.FirstJD.Value - phot.JDOffset
	if lightcurve.PlausibleMJD(first) {
		a.Past.FirstMJD = first
	}
	return a
}

func (p *packet) ztf() alert.Alert {
	a := p.ztfHead()
	// Each alert measures the forced fluxes again at its own position. The
	// brightest alert has the best position, whenever it arrives.
	var brightness int64 // in millimagnitudes above maxTriggerMag
	mag := within(p.Candidate.Mag, 0, maxTriggerMag)
	if mag != nil {
		brightness = int64((maxTriggerMag - *mag) * 1000)
	}
	scratch := unmerged.Get().(*lightcurve.Curve)
	defer unmerged.Put(scratch)
	history := (*scratch)[:0]
	for i := range p.History {
		history = append(history, p.History[i].point(brightness))
	}
	for i := range p.Forced {
		// A forced row that failed has a limit too, which is no evidence of a non-detection.
		point := p.Forced[i].point(brightness)
		if point.Kind != lightcurve.Limit {
			history = append(history, point)
		}
	}
	*scratch = append(history, a.Points...)
	a.Points = lightcurve.Merge(*scratch, nil)
	return a
}

// point returns a point that is not Valid if the row is unusable.
func (r *ztfRow) point(forcedRevision int64) lightcurve.Point {
	p := lightcurve.Point{
		MJD:  phot.ZTFTime(r.JD.Value-phot.JDOffset, r.Exposure.Value),
		Band: lightcurve.Band(phot.ZTFBand(r.Filter)), Exposure: r.Image,
		Proprietary: r.Programme.Valid && r.Programme.Value != publicProgramme,
	}
	switch {
	case r.Counts.Valid || r.ProcStatus != "":
		const missing = -99999
		p.Kind, p.Revision = lightcurve.Forced, forcedRevision
		calibrated := r.ZeroPoint.Value > minZeroPoint && r.ZeroPoint.Value < maxZeroPoint
		if r.Counts.Valid && r.Counts.Value != missing && calibrated && phot.ZTFForcedUsable(r.ProcStatus) {
			scale := lightcurve.Flux(r.ZeroPoint.Value)
			p.Flux, p.FluxErr = r.Counts.Value*scale, r.CountsErr.Value*scale
		}
	case r.Mag.Valid:
		// One image can give several candids, of which the largest is kept. The
		// odd revisions are left for triggers.
		p.Revision = 2 * (r.Candid % candidsOfAnImage)
		flux, fluxErr, _ := phot.FromMag(r.Mag.Value, r.MagErr.Value)
		sign := phot.ZTFSign(r.Sign)
		if sign != 0 {
			p.Flux, p.FluxErr = sign*flux, fluxErr
		}
		locate(&p, r.RA, r.Dec, positionErrors{})
	default:
		p.Kind = lightcurve.Limit
		fluxErr, ok := phot.FromLimit(r.LimitMag.Value)
		if ok {
			p.FluxErr = fluxErr
		}
	}
	return p
}
