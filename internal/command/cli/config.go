package cli

import (
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/settings"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/stream/service"
)

func init() {
	register(func(a *app) *cobra.Command {
		cmd := newConfigCommand(a, "config")
		cmd.AddCommand(newConfigCommand(a, "check"))
		return cmd
	})
}

func newConfigCommand(a *app, name string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   name,
		Short: "Check the settings, and print those in force",
		Long: "Check the settings of run, and print them all as YAML, with their meanings and with secrets hidden.\n" +
			"The filter section is that of --profile, or else ZTF's. Nothing is contacted without --connect.",
		Example: "  snblend config check --profile paper\n  snblend config check -c snblend.yaml --connect",
		Args:    cobra.NoArgs,
	}
	s, role := a.bindService(cmd, service.DefaultSettings()), service.Role{Role: "all"}
	a.bindListeners(cmd, s)
	a.settings.Bind(cmd.Flags(), "", &role)
	connect := cmd.Flags().Bool("connect", false, "also try Kafka, Redis and the schema registry, changing nothing there")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.Check(); err != nil {
			return err
		}
		if s.Input.Given() || role.Role != "all" {
			if err := role.Validate(s); err != nil {
				return err
			}
		}
		if role.Role != "ingest" {
			if err := s.OpenHosts(cmd.Context()); err != nil {
				return err
			}
		}
		profile, err := s.Profiles.For(alert.ZTF)
		if err != nil {
			return err
		}
		// Embedded, the settings are all on one level. The alias keeps two types of one name apart.
		type hostSettings = hosts.Settings
		err = settings.Describe(cmd.OutOrStdout(), "", struct {
			service.Role
			service.Settings
			hostSettings
			service.Listeners
			batch.Profiles
			Filter filter.Profile `json:"filter"`
		}{Role: role, Settings: s.Settings, hostSettings: s.Hosts, Listeners: s.Listeners, Profiles: *s.Profiles, Filter: profile})
		if err != nil || !*connect {
			return err
		}
		return s.TryServices(cmd.Context(), a.Stderr)
	}
	return cmd
}
