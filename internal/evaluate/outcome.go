package evaluate

import (
	"context"
	"fmt"
	"slices"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/lightcurve"
)

// Case is one light curve to be examined.
type Case struct {
	Object string
	Curve  lightcurve.Curve
	// Host is nil if no catalogue of galaxies is consulted.
	Host  *fitter.Host
	Truth Truth
	// PerYear is how many real objects a year the case stands for, among those that
	// are evaluated with it. It is 0 if that is unknown.
	PerYear float64
	Profile filter.Profile
	// Cold has every night's fit start afresh, as in a stream without warm_start.
	Cold bool
}

// UntilPeak returns the case as it stood so many days after its true peak, or
// before it if days is negative.
func (c Case) UntilPeak(days float64) (Case, error) {
	if c.Truth.PeakMJD == 0 {
		return c, fmt.Errorf("no truth table gives the peak_mjd of %q", c.Object)
	}
	end := c.Truth.PeakMJD + days
	c.Curve = c.Curve.Where(func(p lightcurve.Point) bool { return p.MJD <= end })
	return c, nil
}

// Outcome is what became of one case, on its whole light curve. The fields that it
// shares with [filter.Result] are the result's.
type Outcome struct {
	Object        string             `json:"object"`
	Truth         Truth              `json:"truth"`
	PerYear       float64            `json:"per_year,omitempty"` // the case's
	Verdict       filter.Verdict     `json:"verdict"`
	Reasons       []string           `json:"reasons"`
	Score         float64            `json:"score"`
	Delay         fitter.Interval    `json:"delay"`
	Mu            fitter.Interval    `json:"mu"`
	FoundBy       []filter.Signature `json:"found_by"`
	DelayMeasured bool               `json:"delay_measured"`
	Host          *fitter.Host       `json:"host"`
	// Lensing is zero if the object was not fitted, or the profile gives no probability.
	fitter.Lensing
	History *History `json:"history,omitempty"`
}

// History is what a stream would have published, night by night.
type History struct {
	Fits        int `json:"fits"`
	Raised      int `json:"raised"` // times that it became a candidate
	Retractions int `json:"retractions"`
	// FirstFlagged is the MJD of the last point before it was first raised.
	FirstFlagged float64 `json:"first_flagged,omitempty"`
	// SecondPeak is the first image's peak plus the true delay. It is the truth
	// table's, or else the first peak is that of the last fit that was a candidate.
	SecondPeak float64 `json:"second_peak,omitempty"`
}

func (o Outcome) fitted() bool         { return o.Verdict != filter.Insufficient }
func (o Outcome) flagged() bool        { return o.Verdict == filter.Candidate }
func (o Outcome) lensed() bool         { return o.Truth.lensed() }
func (o Outcome) single() bool         { return !o.Truth.lensed() }
func (o Outcome) hasProbability() bool { return o.PLensed > 0 }

func newOutcome(c Case, r filter.Result) Outcome {
	o := Outcome{
		Object: c.Object, Truth: c.Truth, PerYear: c.PerYear,
		Verdict: r.Verdict, Reasons: r.Reasons, FoundBy: r.FoundBy, DelayMeasured: r.DelayMeasured, Host: r.Host,
	}
	if r.Fit != nil {
		o.Score, o.Delay, o.Mu = r.Score, r.Delay, r.Mu
		o.Lensing = r.Lensing
	}
	return o
}

// Examine examines the whole curve and, if nightly is set, the curve as it
// stood after each night.
func (c Case) Examine(ctx context.Context, nightly bool) (Outcome, error) {
	r, _, err := c.assess(ctx, c.Curve, nil)
	if err != nil {
		return Outcome{}, err
	}
	o := newOutcome(c, r)
	if o.Truth.PeakSNR == 0 {
		for _, p := range c.Curve.Measured() {
			o.Truth.PeakSNR = max(o.Truth.PeakSNR, p.Flux/p.FluxErr)
		}
	}
	if nightly {
		o.History, err = c.replay(ctx)
	}
	return o, err
}

func (c Case) assess(ctx context.Context, curve lightcurve.Curve, memo fitter.Memo) (filter.Result, fitter.Memo, error) {
	return c.Profile.Assess(ctx, filter.Subject{Object: c.Object, Curve: curve, Host: c.Host, Memo: memo})
}

func (c Case) replay(ctx context.Context) (*History, error) {
	h := &History{}
	var last lightcurve.Curve
	var memo fitter.Memo
	standing := false
	for i, p := range c.Curve {
		if i+1 < len(c.Curve) && phot.Night(c.Curve[i+1].MJD) == phot.Night(p.MJD) {
			continue
		}
		soFar := c.Curve[:i+1]
		points := c.Profile.Fitted(soFar)
		if slices.Equal(points, last) {
			continue
		}
		last = points
		r, next, err := c.assess(ctx, soFar, memo)
		if err != nil {
			return nil, err
		}
		if !c.Cold {
			memo = next
		}
		h.record(r, p.MJD, standing, c.Truth)
		standing = r.Verdict == filter.Candidate
	}
	return h, nil
}

func (h *History) record(r filter.Result, mjd float64, standing bool, truth Truth) {
	if r.Fit != nil {
		h.Fits++
	}
	if r.Verdict != filter.Candidate {
		if standing {
			h.Retractions++
		}
		return
	}
	if !standing {
		h.Raised++
		if h.Raised == 1 {
			h.FirstFlagged = mjd
		}
	}
	if truth.delayKnown() {
		h.SecondPeak = r.FirstPeak + truth.Delay
		if truth.PeakMJD > 0 {
			h.SecondPeak = truth.secondPeak()
		}
	}
}
