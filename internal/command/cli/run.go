package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/stream/service"
)

func init() { register(newRunCommand) }

func newRunCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Subscribe to an alert stream and publish candidates",
		Long: "Subscribe to an alert stream and publish candidates, until SIGTERM or Ctrl-C.\n" +
			"Events go to the output cluster, to --out, or else to standard output.",
		Example: "  snblend run --input.preset babamul --input.username babamul-XXXX --input.password-file babamul.password \\\n" +
			"      --input.topics babamul.ztf.no-lsst-match.hosted --out candidates.jsonl\n" +
			"  snblend run --input.brokers kafka:9092 --input.topics alerts --state redis://redis --output.brokers kafka:9092",
		Args: cobra.NoArgs,
	}
	s, role := a.bindService(cmd, service.DefaultSettings()), service.Role{Role: "all"}
	a.settings.Bind(cmd.Flags(), "", &role)
	a.bindListeners(cmd, s)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.Check(); err != nil {
			return err
		}
		if err := role.Validate(s); err != nil {
			return err
		}
		err := s.Run(cmd.Context(), cmd.OutOrStdout(), role)
		if errors.Is(err, context.Canceled) {
			return nil // told to stop while it was still connecting
		}
		return err
	}
	return cmd
}
