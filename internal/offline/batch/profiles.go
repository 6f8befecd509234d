package batch

import (
	"fmt"
	"sync"

	"github.com/spf13/pflag"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/command/settings"
	"github.com/snblend/snblend/internal/files/classfile"
)

// Profiles gives each survey its profile, with the user's thresholds laid over it.
type Profiles struct {
	Profile string `json:"profile" help:"paper, ztf or lsst; by default the survey's own. --filter.KEY overrides any of its settings, which 'snblend config' lists"`
	Classes string `json:"classes" help:"YAML file of further classes of transient, each with its spectra, brightness and rate"`
	overlay func(filter.Profile) (filter.Profile, error)
	// added reads the classes once, however many profiles ask.
	added func() (*fitter.AddedClasses, error)
}

// Bind offers --profile, and every setting of a profile under "filter".
func (p *Profiles) Bind(set *settings.Set, flags *pflag.FlagSet) {
	p.overlay = settings.Overlay[filter.Profile](set, flags, "filter")
	set.Bind(flags, "", p)
	p.added = sync.OnceValues(func() (*fitter.AddedClasses, error) {
		if p.Classes == "" {
			return nil, nil
		}
		return classfile.Load(p.Classes)
	})
}

// For returns a valid profile.
func (p *Profiles) For(survey alert.Survey) (filter.Profile, error) {
	base := filter.ProfileFor(survey)
	if p.Profile != "" {
		var err error
		base, err = filter.ProfileNamed(p.Profile)
		if err != nil {
			return base, err
		}
	}
	profile, err := p.overlay(base)
	if err != nil {
		return profile, err
	}
	profile.Fit.Population.Added, err = p.added()
	if err != nil {
		return profile, fmt.Errorf("classes: %w", err)
	}
	if err := profile.Validate(); err != nil {
		return profile, fmt.Errorf("filter: %w", err)
	}
	return profile, nil
}
