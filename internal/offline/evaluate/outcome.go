package evaluate

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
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
	// Cold gives every night the full fit, as in a stream without warm_start.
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
	// Depth is that of the last look of a nightly replay, and is empty without one. Short of
	// the full fit, there is a probability of lensing and no other statistic.
	Depth filter.Depth `json:"depth,omitempty"`
	// Lensing is zero if the object was not fitted, or the profile gives no probability.
	fitter.Lensing
	History *History `json:"history,omitempty"`
}

// History is what a stream would have published, night by night.
type History struct {
	// Fits counts the nights on which it was looked at, FullFits those that took the full
	// fit, and RoughFits those that took a rough one. The others were skipped.
	Fits        int `json:"fits"`
	FullFits    int `json:"full_fits"`
	RoughFits   int `json:"rough_fits"`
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

// hasScore is false if the last look took a shortcut.
func (o Outcome) hasScore() bool { return o.fitted() && (o.Depth == "" || o.Depth == filter.Full) }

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

// Examine examines the whole curve. If nightly is set it instead follows the curve night by
// night as a stream does, and the outcome is that of the last look.
func (c Case) Examine(ctx context.Context, nightly bool) (Outcome, error) {
	if c.Truth.PeakSNR == 0 {
		for _, p := range c.Curve.Measured() {
			c.Truth.PeakSNR = max(c.Truth.PeakSNR, p.Flux/p.FluxErr)
		}
	}
	if nightly {
		return c.replay(ctx)
	}
	look, err := c.Profile.Monitor(ctx, filter.Subject{Object: c.Object, Curve: c.Curve, Host: c.Host, Full: true})
	return newOutcome(c, look.Result), err
}

// nights yields the curve as it stood after each night that changed the points to be fitted.
func (c Case) nights() iter.Seq[lightcurve.Curve] {
	return func(yield func(lightcurve.Curve) bool) {
		var last lightcurve.Curve
		for i, p := range c.Curve {
			if i+1 < len(c.Curve) && lightcurve.Night(c.Curve[i+1].MJD) == lightcurve.Night(p.MJD) {
				continue
			}
			points := c.Profile.Fitted(c.Curve[:i+1])
			if !slices.Equal(points, last) && !yield(c.Curve[:i+1]) {
				return
			}
			last = points
		}
	}
}

// replay looks at the curve night by night, by the call that a stream makes.
func (c Case) replay(ctx context.Context) (Outcome, error) {
	history := &History{}
	look := filter.Look{Result: filter.Result{Verdict: filter.Insufficient}}
	for soFar := range c.nights() {
		announced := look.Result.Verdict == filter.Candidate
		var err error
		look, err = c.Profile.Monitor(ctx, filter.Subject{Object: c.Object, Curve: soFar, Host: c.Host, Memo: look.Memo, Full: c.Cold || announced})
		if err != nil {
			return Outcome{}, err
		}
		history.record(look, soFar[len(soFar)-1].MJD, announced, c.Truth)
	}
	if look.Result.Verdict == filter.Insufficient { // the reasons must be those of the whole curve
		outcome, err := c.Examine(ctx, false)
		outcome.Depth, outcome.History = filter.Skipped, history
		return outcome, err
	}
	outcome := newOutcome(c, look.Result)
	outcome.PLensed, outcome.Depth, outcome.History = look.Probability, look.Depth, history
	return outcome, nil
}

func (h *History) record(look filter.Look, mjd float64, announced bool, truth Truth) {
	r := look.Result
	if r.Verdict != filter.Insufficient {
		h.Fits++
	}
	switch {
	case r.Fit != nil:
		h.FullFits++
	case look.Depth == filter.Rough:
		h.RoughFits++
	}
	if r.Verdict != filter.Candidate {
		if announced {
			h.Retractions++
		}
		return
	}
	if !announced {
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
