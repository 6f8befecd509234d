package fitter

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// Sky says what a survey sees of lenses and of galaxies. A field that is zero takes
// the survey's default, and the survey is ZTF by default.
type Sky struct {
	Survey alert.Survey `json:"survey" help:"ztf or lsst: whose passbands are used, and whether lenses stay blended up to 2 arcsec or 1"`
	// Blended is set so that the sum of p_lensed over a simulated sky is its number of lenses.
	Blended float64 `json:"blended" help:"factor on the optical depth that gives the blended lenses; the odds of lensing are in proportion to it"`
	// FaintLimit is where the mock lenses end, and with them the known rates. Fainter lenses
	// exist, but are too faint for a spectrum, and are outnumbered by far more impostors.
	FaintLimit   float64 `json:"faint_limit" help:"peak magnitude beyond which the odds of lensing fall, by 16 times a magnitude; 99 looks for lenses however faint"`
	HostDepth    float64 `json:"host_depth" help:"r magnitude to which the table of hosts lists galaxies"`
	HostCoverage float64 `json:"host_coverage" help:"share of such galaxies that the table lists; the lower it is, the less a missing host counts against a lens"`
}

// DefaultSky returns a survey's defaults. An unknown survey gets ZTF's.
func DefaultSky(survey alert.Survey) Sky {
	if survey == alert.LSST {
		return Sky{Survey: alert.LSST, Blended: 0.02, FaintLimit: 22.2, HostDepth: 23.5, HostCoverage: 0.95}
	}
	return Sky{Survey: alert.ZTF, Blended: 0.1, FaintLimit: 22.2, HostDepth: 23, HostCoverage: 0.95}
}

func (s Sky) withDefaults() Sky {
	usual := DefaultSky(s.Survey)
	return Sky{
		Survey: usual.Survey, Blended: cmp.Or(s.Blended, usual.Blended), FaintLimit: cmp.Or(s.FaintLimit, usual.FaintLimit),
		HostDepth: cmp.Or(s.HostDepth, usual.HostDepth), HostCoverage: cmp.Or(s.HostCoverage, usual.HostCoverage),
	}
}

func (s Sky) validate() error {
	switch {
	case s.Survey != "" && s.Survey != alert.ZTF && s.Survey != alert.LSST:
		return fmt.Errorf("sky.survey %q is unknown; use ztf or lsst", s.Survey)
	case !(s.Blended >= 0 && s.Blended <= 1e4):
		return errors.New("sky.blended must be from 0 to 10000")
	case !(s.FaintLimit == 0 || s.FaintLimit >= 15 && s.FaintLimit <= 99):
		return errors.New("sky.faint_limit must be a magnitude from 15 to 99")
	case !(s.HostDepth == 0 || s.HostDepth >= 10 && s.HostDepth <= 35):
		return errors.New("sky.host_depth must be a magnitude from 10 to 35")
	case !(s.HostCoverage >= 0 && s.HostCoverage < 1):
		return errors.New("sky.host_coverage must be from 0 to below 1")
	}
	return nil
}

func (s Sky) instrument() population.Instrument {
	return population.Instrument(s.withDefaults().Survey)
}

func (s Sky) census(lens Lens) census.Survey {
	return census.Survey{Instrument: s.instrument(), Blended: s.withDefaults().Blended, MinDelay: lens.MinDelay, MaxDelay: lens.MaxDelay}
}

func (s Sky) galaxy(host *Host) *census.Galaxy {
	s = s.withDefaults()
	return census.NewGalaxy(host.entry(), census.Catalogue{Depth: s.HostDepth, Coverage: s.HostCoverage}, s.instrument())
}

// logComplete is the log of the factor on the odds of a lens that peaks at a magnitude.
func (s Sky) logComplete(mag float64) float64 {
	const softness, perMag = 0.25, 2.8 // mag; natural logs
	return -perMag * softness * logAdd(0, (mag-s.withDefaults().FaintLimit)/softness)
}

// lensedPerUnlensed is the ratio of blended lenses to unlensed supernovae among those
// that the survey detects: 13 to 53,000 a year in ZTF, and 37 to 510,000 in Rubin. It
// only says how the log odds are split into [Evidence], and does not change their sum.
func (s Sky) lensedPerUnlensed() float64 {
	if s.Survey == alert.LSST {
		return 37.0 / 510000
	}
	return 13.0 / 53000
}
