package cli

import (
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/settings"
)

func init() { register(newConfigCommand) }

func newConfigCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Check the settings, and print those in force",
		Long: "Check the settings of run without connecting to anything, and print them all as YAML, with their meanings\n" +
			"and with secrets hidden. The filter section is that of --profile, or else ZTF's.",
		Example: "  snblend config --profile paper\n  snblend config -c snblend.yaml",
		Args:    cobra.NoArgs,
	}
	s, role := a.bindStream(cmd, defaultStreamSettings()), roleSettings{"all"}
	a.settings.Bind(cmd.Flags(), "", &role)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.check(); err != nil {
			return err
		}
		if s.Input.Given() {
			if err := role.validate(s); err != nil {
				return err
			}
		}
		profile, err := s.profiles.For(alert.ZTF)
		if err != nil {
			return err
		}
		return settings.Describe(cmd.OutOrStdout(), "", struct {
			roleSettings
			streamSettings
			profiles
			Filter filter.Profile `json:"filter"`
		}{role, s.streamSettings, *s.profiles, profile})
	}
	return cmd
}
