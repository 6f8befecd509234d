package cli

import (
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/classfile"
	"github.com/snblend/snblend/internal/settings"
)

// profiles gives each survey its profile, with the user's thresholds laid over it.
type profiles struct {
	Profile string `json:"profile" help:"paper, ztf or lsst; by default the survey's own. --filter.KEY overrides any of its settings, which 'snblend config' lists"`
	Classes string `json:"classes" help:"YAML file of further classes of transient, each with its spectra, brightness and rate"`
	overlay func(filter.Profile) (filter.Profile, error)
	// added reads the classes once, however many profiles ask.
	added func() (*fitter.AddedClasses, error)
}

// bindProfile offers --profile, and every setting of a profile under "filter".
func (a *app) bindProfile(cmd *cobra.Command) *profiles {
	p := &profiles{overlay: settings.Overlay[filter.Profile](&a.settings, cmd.Flags(), "filter")}
	a.settings.Bind(cmd.Flags(), "", p)
	p.added = sync.OnceValues(func() (*fitter.AddedClasses, error) {
		if p.Classes == "" {
			return nil, nil
		}
		return classfile.Load(p.Classes)
	})
	return p
}

// For returns a valid profile.
func (p *profiles) For(survey alert.Survey) (filter.Profile, error) {
	base := filter.ProfileFor(survey)
	if p.Profile != "" {
		var err error
		if base, err = filter.ProfileNamed(p.Profile); err != nil {
			return base, err
		}
	}
	profile, err := p.overlay(base)
	if err != nil {
		return profile, err
	}
	if profile.Fit.Population.Added, err = p.added(); err != nil {
		return profile, fmt.Errorf("classes: %w", err)
	}
	if err := profile.Validate(); err != nil {
		return profile, fmt.Errorf("filter: %w", err)
	}
	return profile, nil
}
