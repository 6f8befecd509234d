package evaluate

import (
	"context"
	"slices"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/lightcurve"
)

// Case is one light curve to be examined.
type Case struct {
	Object  string
	Curve   lightcurve.Curve
	Truth   Truth
	Profile filter.Profile
	// Cold has every night's fit start afresh, as in a stream without warm_start.
	Cold bool
}

// Outcome is what became of one case, on its whole light curve.
type Outcome struct {
	Object  string          `json:"object"`
	Truth   Truth           `json:"truth"`
	Verdict filter.Verdict  `json:"verdict"`
	Score   float64         `json:"score"`
	Delay   fitter.Interval `json:"delay"`
	Mu      fitter.Interval `json:"mu"`
	History *History        `json:"history,omitempty"`
}

// History is what a stream would have published, night by night.
type History struct {
	Fits        int `json:"fits"`
	Raised      int `json:"raised"` // times that it became a candidate
	Retractions int `json:"retractions"`
	// FirstFlagged is the MJD of the last point before it was first raised.
	FirstFlagged float64 `json:"first_flagged,omitempty"`
	// SecondPeak is the first image's peak plus the true delay. The peak is the
	// truth table's, or else that of the last fit that was a candidate.
	SecondPeak float64 `json:"second_peak,omitempty"`
}

func (o Outcome) fitted() bool  { return o.Verdict != filter.Insufficient }
func (o Outcome) flagged() bool { return o.Verdict == filter.Candidate }

// Examine examines the whole curve and, if nightly is set, the curve as it
// stood after each night.
func (c Case) Examine(ctx context.Context, nightly bool) (Outcome, error) {
	r, err := c.Profile.Examine(ctx, c.Object, c.Curve)
	if err != nil {
		return Outcome{}, err
	}
	o := Outcome{Object: c.Object, Truth: c.Truth, Verdict: r.Verdict}
	if r.Fit != nil {
		o.Score, o.Delay, o.Mu = r.Score, r.Delay, r.Mu
	}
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
		r, next, err := c.Profile.Reexamine(ctx, c.Object, soFar, memo)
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
		if h.Raised++; h.Raised == 1 {
			h.FirstFlagged = mjd
		}
	}
	if truth.Delay > 0 {
		h.SecondPeak = r.FirstPeak + truth.Delay
		if truth.PeakMJD > 0 {
			h.SecondPeak = truth.PeakMJD + truth.Delay
		}
	}
}
