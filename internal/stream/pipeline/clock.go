package pipeline

import (
	"math"
	"slices"
	"sync"

	"github.com/snblend/snblend/lightcurve"
)

// clock tells the survey's time from the latest distinct exposures, however many
// alerts each gave. It takes the fourth earliest, so that it runs ahead only if
// nearly all are wrong, and a few stragglers do not hold it back.
type clock struct {
	mu        sync.Mutex
	exposures []float64 // MJDs, in the order of arrival
}

const (
	clockExposures  = 32
	clockStragglers = 3
)

func (c *clock) observe(mjd float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// The detectors of one exposure may differ by a moment.
	const moment = 2.0 / 86400
	if lightcurve.PlausibleMJD(mjd) && !slices.ContainsFunc(c.exposures, func(t float64) bool { return math.Abs(t-mjd) < moment }) {
		c.exposures = append(c.exposures[max(0, len(c.exposures)+1-clockExposures):], mjd)
	}
}

// now returns 0 until the clock has seen enough.
func (c *clock) now() float64 {
	seen := c.seen()
	if len(seen) < clockExposures {
		return 0
	}
	slices.Sort(seen)
	return seen[clockStragglers]
}

func (c *clock) seen() []float64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.exposures)
}
