package cli

import (
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/stream/service"
)

// bindProfile offers --profile, and every setting of a profile under "filter".
func (a *app) bindProfile(cmd *cobra.Command) *batch.Profiles {
	p := &batch.Profiles{}
	p.Bind(&a.settings, cmd.Flags())
	return p
}

// newService has the settings given, and takes only those of its profiles from the user.
func (a *app) newService(cmd *cobra.Command, defaults service.Settings) *service.Service {
	return &service.Service{Console: &a.Console, Settings: defaults, Profiles: a.bindProfile(cmd), Hosts: hosts.DefaultSettings()}
}

// bindService offers every setting that run and replay share.
func (a *app) bindService(cmd *cobra.Command, defaults service.Settings) *service.Service {
	s := a.newService(cmd, defaults)
	a.settings.Bind(cmd.Flags(), "", &s.Hosts)
	a.settings.Bind(cmd.Flags(), "", &s.Settings)
	return s
}

func (a *app) bindListeners(cmd *cobra.Command, s *service.Service) {
	a.settings.Bind(cmd.Flags(), "", &s.Listeners)
	allowBareHTTP(cmd)
}

const defaultPageAddress = "127.0.0.1:8080"

// allowBareHTTP lets the flag --http stand with or without an address.
func allowBareHTTP(cmd *cobra.Command) {
	flag := cmd.Flags().Lookup("http")
	flag.NoOptDefVal = defaultPageAddress
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		// A flag whose value is optional leaves "--http ADDRESS" as an argument.
		if len(args) == 1 && flag.Changed && flag.Value.String() == defaultPageAddress {
			return flag.Value.Set(args[0])
		}
		return cobra.NoArgs(cmd, args)
	}
}
