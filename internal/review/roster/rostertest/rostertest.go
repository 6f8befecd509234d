// Package rostertest fills a state with candidates, without fitting any.
package rostertest

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Event makes an event of a result of package presenttest, whose light curve it
// moves in time so that the last point, 10 days after the second peak, is at an MJD.
func Event(r filter.Result, ra, dec, mjd float64) schemas.Candidate {
	const lastPoint = 60054
	shift := mjd - lastPoint
	r.Photometry = r.Photometry.Between(0, lastPoint)
	for i := range r.Photometry {
		r.Photometry[i].MJD += shift
	}
	for i := range r.CurveMJD {
		r.CurveMJD[i] += shift
	}
	r.FirstPeak, r.SecondPeak = r.FirstPeak+shift, r.SecondPeak+shift
	c := schemas.Candidate{Format: 1, Event: schemas.EventRetracted, Survey: alert.ZTF, RA: ra, Dec: dec, MJD: mjd, Result: r}
	c.Context = schemas.NewContext(r.Fit, alert.Nearest{}, nil)
	if present.Flagged(r) {
		c.Event = schemas.EventNew
	}
	return c
}

// Random is a candidate anywhere in the sky, whose last alert is up to so many days before an MJD.
func Random(rng *rand.Rand, number int, mjd, days float64) schemas.Candidate {
	kinds := []func() filter.Result{presenttest.Magnified, presenttest.Delayed}
	r := kinds[rng.IntN(len(kinds))]()
	r.Object = fmt.Sprintf("C%06d", number)
	r.Evidence.Brightness = 10 * rng.Float64()
	r.PLensed = 1 / (1 + math.Exp(-r.Evidence.LogOdds()))
	return Event(r, 360*rng.Float64(), 180*rng.Float64()-90, mjd-days*rng.Float64())
}

// Announce stores each event, with its photometry, as the last of its object. The objects must
// differ, and nothing else may wait in the state's queue.
func Announce(t testing.TB, store *state.Store, events ...schemas.Candidate) {
	t.Helper()
	const batchSize = 500
	ctx := t.Context()
	for batch := range slices.Chunk(events, batchSize) {
		var alerts []alert.Alert
		var keys []state.Key
		byKey := map[state.Key]schemas.Candidate{}
		for _, c := range batch {
			points := c.Photometry.Where(lightcurve.Point.Valid)
			alerts = append(alerts, alert.Alert{Survey: c.Survey, Object: c.Object, RA: c.RA, Dec: c.Dec, MJD: c.MJD, Points: points})
			key := state.Key{Survey: c.Survey, Name: c.Object}
			keys, byKey[key] = append(keys, key), c
		}
		testenv.Value(store.Add(ctx, alerts))(t)
		testenv.Value(store.Requeue(ctx, keys...))(t)
		var reports []state.Report
		for _, job := range testenv.Value(store.Claim(ctx, state.Changed, 2*batchSize, time.Minute))(t) {
			report := state.Report{Job: job, Next: state.Settled}
			c, announced := byKey[job.Key]
			if announced {
				c.Sequence = job.LastNotice().Sequence + 1
				c.ID = fmt.Sprint(c.Object, "-", c.Sequence)
				report.PLensed = c.PLensed
				report.Outcome = &state.Outcome{Verdict: string(c.Verdict), Reasons: c.Reasons}
				report.Event = &state.Event{
					Notice: state.Notice{ID: c.ID, Sequence: c.Sequence, Stands: c.IsCandidate(), MJD: c.MJD}, Body: testenv.Value(json.Marshal(c))(t),
				}
				delete(byKey, job.Key)
			}
			reports = append(reports, report)
		}
		testenv.Value(store.Finish(ctx, reports...))(t)
		testenv.Equal(t, "events that were not stored", len(byKey), 0)
	}
}
