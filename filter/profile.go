package filter

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// Profile holds every setting that can change a verdict.
type Profile struct {
	Name      string            `json:"name" help:"name reported with each result"`
	Bands     []lightcurve.Band `json:"bands" help:"bands that are fitted"`
	Triage    Triage            `json:"triage" help:"which alerts are kept"`
	Coverage  Coverage          `json:"coverage" help:"which light curves are fitted"`
	Fit       fitter.Settings   `json:"fit" help:"the models and their sampling"`
	Selection Selection         `json:"selection" help:"which fits are candidates"`
}

// ProfileNamed returns the built-in profile paper, ztf or lsst.
func ProfileNamed(name string) (Profile, error) {
	switch name {
	case "paper":
		return paper(), nil
	case string(alert.ZTF), string(alert.LSST):
		return ProfileFor(alert.Survey(name)), nil
	}
	return Profile{}, fmt.Errorf("profile %q is unknown; use paper, ztf or lsst", name)
}

// The thresholds of the surveys' profiles that were set by measurement, on the tuning halves.
const (
	// These probabilities of a lens flag about one unlensed supernova in a thousand, on its whole
	// light curve. Rubin's is lower because its lenses are a smaller share of its supernovae.
	ztfCandidateProbability, lsstCandidateProbability = 0.035, 0.008
	// At these an object is marginal: about a third of the above.
	ztfMarginalProbability, lsstMarginalProbability = 0.01, 0.003
	// lsstScreenProbability keeps the screen below Rubin's marginal threshold.
	lsstScreenProbability = 0.002
	// candidateScore is a Bayes factor of 20, which is strong evidence, and marginalScore one of 4.5.
	candidateScore, marginalScore = 3, 1.5
	// lsstSparseScore is the further score for each night that an image lacks. Rubin has few points in each band.
	lsstSparseScore = 2.25
)

// ProfileFor returns a survey's default profile. An unknown survey gets ZTF's.
func ProfileFor(survey alert.Survey) Profile {
	p := Profile{
		Name: string(alert.ZTF), Bands: []lightcurve.Band{lightcurve.G, lightcurve.R, lightcurve.I},
		Triage:   DefaultTriage(),
		Coverage: Coverage{Before: 1, Total: 3, Nights: 2, Positive: true, BeforeDays: 60, AfterDays: 60, MinSNR: 3, LongRise: 25},
		Fit:      fitter.Stream(),
		Selection: Selection{
			Seeds: 1, Votes: 1, MaxRHat: 1.05, MaxDivergent: 0.02,
			MinDelay: 10, MarginalDelay: 7, DelayProbability: 0.8,
			MinMu: 0.25, MaxMu: 4, MuProbability: 0.5,
			UseScore: true, MinScore: candidateScore, MarginalScore: marginalScore, YoungScore: 3, YoungDays: 25, MinImagePoints: 3, MaxScatter: 2,
			MaxChi2: 3, UseVariability: true,
			MinProbability: ztfCandidateProbability, MarginalProbability: ztfMarginalProbability,
		},
	}
	if survey == alert.LSST {
		p.Name, p.Bands = string(alert.LSST), lightcurve.AllBands()
		p.Fit.Population.Sky = fitter.DefaultSky(alert.LSST)
		p.Selection.MinProbability, p.Selection.MarginalProbability = lsstCandidateProbability, lsstMarginalProbability
		p.Selection.SparseScore = lsstSparseScore
		p.Fit.Screen.Probability = lsstScreenProbability
	}
	return p
}

// paper is the method of Park et al. 2026 (arXiv:2604.27511), whose thresholds these are.
func paper() Profile {
	return Profile{
		Name: "paper", Bands: []lightcurve.Band{lightcurve.G, lightcurve.R},
		Triage:   DefaultTriage(),
		Coverage: Coverage{Before: 10, After: 20, BeforeDays: 20, AfterDays: 40, Fraction: 0.15, EachBand: true},
		Fit:      fitter.Paper(),
		Selection: Selection{
			Seeds: 5, Votes: 3, MaxRHat: 1.05, MaxDivergent: 0.02,
			MinDelay: 12, MarginalDelay: 10, DelayProbability: 0.95,
			MinMu: 1.0 / 3, MaxMu: 3, MuProbability: 0.95, UseChi2: true, UseDIC: true,
		},
	}
}

// Validate reports the first setting that cannot work.
func (p Profile) Validate() error {
	if len(p.Bands) == 0 || slices.ContainsFunc(p.Bands, func(b lightcurve.Band) bool { return b.Wavelength() == 0 }) {
		return fmt.Errorf("bands: %q is not a list drawn from u, g, r, i, z and y", p.Bands)
	}
	var unencodable error
	if _, err := json.Marshal(p); err != nil {
		unencodable = errors.New("every number must be finite")
	}
	for _, part := range []struct {
		name string
		err  error
	}{
		{name: "profile", err: unencodable},
		{name: "triage", err: p.Triage.Validate()},
		{name: "coverage", err: p.Coverage.validate()},
		{name: "fit", err: p.Fit.Validate()},
		{name: "selection", err: p.Selection.validate()},
	} {
		if part.err != nil {
			return fmt.Errorf("%s: %w", part.name, part.err)
		}
	}
	// The screen's rough fits must never pass for candidates.
	s := p.Selection
	if p.Fit.Screen.Draws > 0 && (!s.UseScore || p.Fit.Screen.Score > min(s.MinScore, s.MarginalScore)) {
		return errors.New("the screen needs selection.use_score, and fit.screen.score no higher than min_score and marginal_score; " +
			"lower it, or set fit.screen.draws to 0")
	}
	return nil
}

// Hash identifies a valid profile in 16 hex digits: its name and thresholds, and the
// [fitter.Settings.Fingerprint] of its model.
func (p Profile) Hash() string {
	model := p.Fit.Fingerprint()
	p.Fit = fitter.Settings{}
	text, _ := json.Marshal(p) // Validate refuses a profile that does not encode
	sum := sha256.Sum256(append(text, model[:]...))
	return hex.EncodeToString(sum[:8])
}
