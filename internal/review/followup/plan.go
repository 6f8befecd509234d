package followup

import (
	"fmt"
	"math"
	"time"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// PlanDays is how far a plan looks beyond tonight.
const PlanDays = 14

// Plan is what an observer needs to know of one candidate for one night.
type Plan struct {
	// Tonight is the MJD of [Observer.Tonight].
	Tonight float64 `json:"tonight"`
	// Bands has those that can be predicted for tonight, the best for follow-up first.
	Bands      []BandPlan   `json:"bands"`
	LaterImage *LaterImage  `json:"later_image"`
	Sites      []Visibility `json:"sites"`
}

// BandPlan is the magnitude in one band, night by night from tonight.
type BandPlan struct {
	Band   lightcurve.Band `json:"band"`
	Trend  float64         `json:"trend"` // tonight, mag a day
	Nights []Prediction    `json:"nights"`
}

// Plan plans from an object's last event and its latest points, at an MJD.
func (o Observer) Plan(c *schemas.Candidate, points lightcurve.Curve, now float64) Plan {
	p := Plan{Tonight: o.Tonight(now), Bands: []BandPlan{}, Sites: o.Visibility(c.RA, c.Dec, now)}
	forecasts := Forecasts(c.Survey, c.Result, points)
	for _, f := range forecasts {
		nights := f.Nightly(p.Tonight, PlanDays)
		if len(nights) > 0 {
			p.Bands = append(p.Bands, BandPlan{Band: f.Band, Trend: f.Trend(p.Tonight), Nights: nights})
		}
	}
	band := bandOrder(c.Survey)[0]
	if len(forecasts) > 0 {
		band = forecasts[0].Band
	}
	p.LaterImage = LaterImageOf(c.Result, band)
	return p
}

// LiveDays is the age beyond which alerts are taken to be from an archive, and not from a stream.
const LiveDays = 30

// Now is the MJD to plan from: the wall clock's for a stream, and for an archive the
// morning after its latest alert. It also reports which of the two it is.
func Now(clock time.Time, latestAlert float64) (now float64, live bool) {
	const morningAfter = 0.4 // days; from any hour of a night, past its end and short of the next one's
	now = MJD(clock)
	if latestAlert == 0 || latestAlert <= now+1 && latestAlert >= now-LiveDays {
		return now, true
	}
	return latestAlert + morningAfter, false
}

// Advise puts the plan for an event into sentences. It implements producer.Adviser.
func (o Observer) Advise(c schemas.Candidate) []string {
	now, _ := Now(time.Now(), c.MJD)
	return o.Plan(&c, c.Measurements, now).Sentences()
}

// Sentences gives the brightness, the later image, and a line for each site.
func (p Plan) Sentences() []string {
	var lines []string
	if len(p.Bands) > 0 {
		b := p.Bands[0]
		first, last := b.Nights[0], b.Nights[len(b.Nights)-1]
		lines = append(lines, fmt.Sprintf("Predicted for %s: %s = %s, %s; %s on %s", Date(first.MJD), b.Band, first, TrendInWords(b.Trend), last, Date(last.MJD)))
	}
	if p.LaterImage != nil {
		lines = append(lines, p.LaterImage.Sentence(p.Tonight))
	}
	for _, v := range p.Sites {
		lines = append(lines, v.Site.Name+": "+v.InWords())
	}
	return lines
}

// Date is the UTC date of an MJD.
func Date(mjd float64) string { return lightcurve.UTC(mjd).Format(time.DateOnly) }

// Clock is the UTC hour and minute of an MJD.
func Clock(mjd float64) string { return lightcurve.UTC(mjd).Round(time.Minute).Format("15:04") }

func (p Prediction) String() string {
	return fmt.Sprintf("%.1f (%.1f to %.1f)", p.Mag, p.Bright, p.Faint)
}

// TrendInWords takes magnitudes a day.
func TrendInWords(trend float64) string {
	const level = 0.005 // rounds to nothing
	switch {
	case trend >= level:
		return fmt.Sprintf("fading %.2f mag/d", trend)
	case trend <= -level:
		return fmt.Sprintf("rising %.2f mag/d", -trend)
	}
	return "level"
}

// Sentence says when the image peaks, as seen from an MJD.
func (l LaterImage) Sentence(tonight float64) string {
	days := math.Round(l.Peak.Median - tonight)
	text := fmt.Sprintf("The later image should peak on %s, in %.0f d", Date(l.Peak.Median), math.Abs(days))
	if days < 0 {
		text = fmt.Sprintf("The later image peaked on %s, %.0f d ago", Date(l.Peak.Median), -days)
	}
	text += fmt.Sprintf(" (%s to %s)", Date(l.Peak.Lo), Date(l.Peak.Hi))
	if l.Mag != nil {
		text += fmt.Sprintf(", at %s = %.1f by itself", l.Band, *l.Mag)
	}
	return text
}

// InWords gives the target's height and the moon.
func (v Visibility) InWords() string {
	switch {
	case v.Best == nil:
		return "the sky does not get dark"
	case v.Best.Altitude <= 0:
		return "not up in the dark"
	}
	height := fmt.Sprintf("%.1f h above %d°, highest %.0f° at %s UTC", v.Hours, UsableAltitude, v.Best.Altitude, Clock(v.Best.MJD))
	if v.Hours == 0 {
		height = fmt.Sprintf("too low, at most %.0f°", v.Best.Altitude)
	}
	moon := fmt.Sprintf("moon %.0f%% lit, %.0f° away", 100*v.MoonLit, v.Best.MoonSeparation)
	if v.Best.MoonAltitude < 0 {
		moon += " and not up then"
	}
	return height + "; " + moon
}
