package cli

import (
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
)

type fitProfile struct {
	Profile string `json:"profile" help:"paper, ztf or lsst; by default that of each object's survey"`
}

func (a *app) bindFitProfile(cmd *cobra.Command) *fitProfile {
	p := &fitProfile{}
	a.settings.Bind(cmd.Flags(), "", p)
	return p
}

func (p *fitProfile) For(survey alert.Survey) (filter.Profile, error) {
	if p.Profile == "" {
		return filter.ProfileFor(survey), nil
	}
	return filter.ProfileNamed(p.Profile)
}
