package cli

import (
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/batch"
)

// profiles gives each survey its profile, and can explain what one makes of a stored object.
type profiles struct{ batch.Profiles }

// bindProfile offers --profile, and every setting of a profile under "filter".
func (a *app) bindProfile(cmd *cobra.Command) *profiles {
	p := &profiles{}
	p.Bind(&a.settings, cmd.Flags())
	return p
}
