package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/hosts"
	"github.com/snblend/snblend/internal/settings"
	"github.com/snblend/snblend/schemas/avro"
	"github.com/snblend/snblend/state"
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
	s, role, listen := a.bindStream(cmd, defaultStreamSettings()), roleSettings{"all"}, a.bindListeners(cmd)
	a.settings.Bind(cmd.Flags(), "", &role)
	connect := cmd.Flags().Bool("connect", false, "also try Kafka, Redis and the schema registry, changing nothing there")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.check(); err != nil {
			return err
		}
		if s.Input.Given() || role.Role != "all" {
			if err := role.validate(s); err != nil {
				return err
			}
		}
		if role.Role != "ingest" {
			if err := s.openHosts(cmd.Context()); err != nil {
				return err
			}
		}
		profile, err := s.profiles.For(alert.ZTF)
		if err != nil {
			return err
		}
		err = settings.Describe(cmd.OutOrStdout(), "", struct {
			roleSettings
			streamSettings
			hosts.Settings
			listeners
			profiles
			Filter filter.Profile `json:"filter"`
		}{role, s.streamSettings, s.hosts.settings, *listen, *s.profiles, profile})
		if err != nil || !*connect {
			return err
		}
		return s.tryServices(cmd.Context(), a.stderr)
	}
	return cmd
}

// tryServices reports on each service that the settings name, and tries them all.
func (s *stream) tryServices(ctx context.Context, w io.Writer) error {
	failed := 0
	for _, service := range []struct {
		name  string
		given bool
		try   func(context.Context) error
	}{
		{"input", s.Input.Given(), s.Input.Check},
		{"output", s.Output.Given(), s.Output.Check},
		{"state", state.IsServer(s.State), func(ctx context.Context) error { return s.tryRedis(ctx, w) }},
		{"schema registry", s.SchemaRegistry != "", s.tryRegistry},
	} {
		if !service.given {
			continue
		}
		outcome := "ok"
		if err := service.try(ctx); err != nil {
			failed, outcome = failed+1, err.Error()
		}
		fmt.Fprintf(w, "%s: %s\n", service.name, outcome)
	}
	if failed > 0 {
		return fmt.Errorf("%s cannot be used; see above", counted(failed, "service"))
	}
	return nil
}

func (s *stream) tryRedis(ctx context.Context, w io.Writer) error {
	store, err := state.Open(ctx, s.State, state.Options{Redis: s.Redis, MustExist: true})
	if errors.Is(err, state.ErrNoState) {
		return nil
	} else if err != nil {
		return err
	}
	for _, warning := range store.Warnings(ctx) {
		fmt.Fprintln(w, "state: warning:", warning)
	}
	return store.Close()
}

// tryRegistry asks for a schema that every registry of Rubin's alerts has.
func (s *stream) tryRegistry(ctx context.Context) error {
	const rubin10 = 1000
	registry, err := avro.NewRegistry("", s.SchemaRegistry, s.Limits)
	if err == nil {
		_, err = registry.Schema(ctx, rubin10)
	}
	return err
}
