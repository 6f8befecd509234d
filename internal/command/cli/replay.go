package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/stream/service"
	"github.com/snblend/snblend/state"
)

func init() { register(newReplayCommand) }

type replayFlags struct {
	since, until, publish string
	finalOnly, json       bool
}

func newReplayCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay [PATH...]",
		Short: "Run the pipeline on archived alerts, night by night",
		Long: "Run the pipeline on files, folders and nightly archives in order of survey time, and print the candidates\n" +
			"that stand at the end. Without a path, read the input topics again, leaving their live group alone.\n" +
			"With --state, a replay that was cut short resumes when the same command is given again.",
		Example: "  snblend replay ztf_public_202503*.tar.gz --state season --out candidates.jsonl\n" +
			"  snblend replay night.tar.gz --hosts galaxies.csv\n" +
			"  snblend replay --input.brokers kafka:9092 --input.topics alerts --since 2026-03-01\n" +
			"  snblend replay night.tar.gz --input.brokers localhost:9092 --publish rehearsal",
	}
	defaults := service.DefaultSettings()
	defaults.State, defaults.DeadLetters.Dir = "", ""
	s, flags := a.bindService(cmd, defaults), replayFlags{}
	cmd.Flags().StringVar(&flags.since, "since", "", "first time to read: a UTC date or time, an MJD or a JD")
	cmd.Flags().StringVar(&flags.until, "until", "", "time at which to stop, itself left out")
	cmd.Flags().StringVar(&flags.publish, "publish", "", "only copy the alerts to this `topic` of the input cluster, for a rehearsal")
	cmd.Flags().BoolVar(&flags.finalOnly, "final-only", false, "fit once at the end, not after each night: faster, with the same candidates")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print each event as a JSON line, in place of the table")
	plots := bindPlots(cmd, "each standing candidate")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		span, err := flags.span()
		if err = errors.Join(err, plots.validate(), s.Check()); err != nil {
			return err
		}
		if flags.publish != "" {
			return s.Publish(cmd.Context(), paths, span, flags.publish)
		}
		show := func(store *state.Store) error {
			var err error
			if !flags.json && s.Out != "-" {
				err = printStanding(cmd.Context(), cmd.OutOrStdout(), store)
			}
			return errors.Join(err, plots.drawStanding(cmd.Context(), store), plots.drawPopulation())
		}
		return s.Replay(cmd.Context(), cmd.OutOrStdout(), service.ReplayRequest{
			Paths: paths, Span: span, FinalOnly: flags.finalOnly, JSON: flags.json, Version: version(), Observe: plots.count, Show: show,
		})
	}
	return cmd
}

func (f replayFlags) span() (span consumer.Span, err error) {
	if f.since != "" {
		span.Since, err = consumer.ParseTime(f.since)
		if err != nil {
			return span, fmt.Errorf("--since: %w", err)
		}
	}
	if f.until != "" {
		span.Until, err = consumer.ParseTime(f.until)
		if err != nil {
			return span, fmt.Errorf("--until: %w", err)
		}
	}
	return span, nil
}
