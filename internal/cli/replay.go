package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/filetree"
	"github.com/snblend/snblend/internal/pipeline"
	"github.com/snblend/snblend/producer"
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
	defaults := defaultStreamSettings()
	defaults.State, defaults.DeadLetters.Dir = "", ""
	s, flags := a.bindStream(cmd, defaults), replayFlags{}
	cmd.Flags().StringVar(&flags.since, "since", "", "first time to read: a UTC date or time, an MJD or a JD")
	cmd.Flags().StringVar(&flags.until, "until", "", "time at which to stop, itself left out")
	cmd.Flags().StringVar(&flags.publish, "publish", "", "only copy the alerts to this `topic` of the input cluster, for a rehearsal")
	cmd.Flags().BoolVar(&flags.finalOnly, "final-only", false, "fit once at the end, not after each night: faster, with the same candidates")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print each event as a JSON line, in place of the table")
	plots := bindPlots(cmd, "each standing candidate")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		span, err := flags.span()
		if err = errors.Join(err, plots.validate(), s.check()); err != nil {
			return err
		}
		if flags.publish != "" {
			return s.publish(cmd.Context(), paths, span, flags.publish)
		}
		return s.replay(cmd.Context(), cmd.OutOrStdout(), paths, span, flags, plots)
	}
	return cmd
}

func (f replayFlags) span() (span consumer.Span, err error) {
	if f.since != "" {
		if span.Since, err = consumer.ParseTime(f.since); err != nil {
			return span, fmt.Errorf("--since: %w", err)
		}
	}
	if f.until != "" {
		if span.Until, err = consumer.ParseTime(f.until); err != nil {
			return span, fmt.Errorf("--until: %w", err)
		}
	}
	return span, nil
}

func (s *stream) replay(ctx context.Context, stdout io.Writer, paths []string, span consumer.Span, flags replayFlags, plots *plots) (err error) {
	defer s.closeInto(&err)
	if err := s.openHosts(ctx); err != nil {
		return err
	}
	source, name, err := s.openReplay(ctx, paths, span)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, source)
	for _, open := range []func(context.Context) error{s.openStore, s.openDeadLetters} {
		if err := open(ctx); err != nil {
			return err
		}
	}
	if err := s.openSinks(ctx, stdout); err != nil {
		return err
	}
	if flags.json && s.Out != "-" {
		s.parts.Sinks["stdout"] = producer.Stream{W: stdout}
	}
	s.noteFilter(ctx)

	s.observers = append(s.observers, func(r filter.Result, _ time.Duration) { plots.count(r) })
	p := pipeline.New(s.Settings, s.parts)
	stop := s.showProgress(ctx, p, source)
	err = p.Replay(ctx, source, pipeline.ReplayOptions{Name: name, FinalOnly: flags.finalOnly, Temporary: s.State == ""})
	stop()
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted; give the same command again to finish")
	} else if err != nil {
		return err
	}
	if s.State != "" {
		s.keepCutouts(ctx, paths)
	}
	s.hosts.warn()
	err = s.concludeReplay(ctx, stdout, p.Funnel(), !flags.json && s.Out != "-")
	return errors.Join(err, plots.drawStanding(ctx, s.parts.Store), plots.drawPopulation())
}

// openReplay also names a source that always gives the same messages.
func (s *stream) openReplay(ctx context.Context, paths []string, span consumer.Span) (source consumer.Source, name string, err error) {
	if len(paths) == 0 && !s.Input.Given() {
		return nil, "", errors.New("nothing to replay; name files or folders of alerts, or set --input.brokers and --input.topics")
	}
	if len(paths) == 0 {
		if source, err = consumer.OpenKafkaSpan(ctx, s.Input, span, s.log); err != nil {
			return nil, "", fmt.Errorf("input: %w", err)
		}
		return source, "", nil
	}
	// Whatever changes the messages or their order changes the name, and the replay starts over.
	identity := fmt.Appendln(nil, version(), span, s.DecoderSettings)
	for _, root := range paths {
		for file, err := range filetree.Walk(root) {
			if err != nil {
				return nil, "", err
			}
			if file.Path == root || filetree.HoldsAlerts(file.Path) || filepath.Ext(file.Path) == ".reason" {
				identity = fmt.Appendln(identity, file.Path, file.Size)
			}
		}
	}
	source, err = consumer.OpenReplay(paths, s.sifting, span)
	return source, string(identity), err
}

// showProgress counts megabytes of an archive, and otherwise alerts.
func (s *stream) showProgress(ctx context.Context, p *pipeline.Pipeline, source consumer.Source) (stop func()) {
	bar := s.progress("alerts", 0)
	stopTicks := every(ctx, 200*time.Millisecond, func() {
		f, read := p.Funnel(), ""
		if archive, ok := source.(consumer.Archive); ok {
			done, size := archive.Progress()
			read = fmt.Sprintf("%d%% of the files read, ", 100*done/max(size, 1))
		}
		bar.Set(fmt.Sprintf("%s%d fits, %d events; alerts", read, total(f.Fits), total(f.Events)), int64(f.Alerts))
	})
	return func() {
		stopTicks()
		bar.Close()
	}
}

func (s *stream) concludeReplay(ctx context.Context, stdout io.Writer, f pipeline.Funnel, table bool) error {
	held, err := takeCensus(ctx, s.parts.Store)
	if err != nil {
		return err
	}
	if table {
		candidates, err := standing(ctx, s.parts.Store)
		if err = errors.Join(err, printEvents(stdout, candidates)); err != nil {
			return err
		}
	}
	printFunnel(s.stderr, f, held, true)
	switch {
	case f.Alerts == 0 && f.Undecodable > 0:
		return fmt.Errorf("none of the %d messages could be decoded", f.Undecodable)
	case f.FailedFits > 0 && held.failed > 0:
		return fmt.Errorf("%d objects could not be fitted; the log has the causes", held.failed)
	case f.SetAside > 0 && s.State == "":
		s.log.Warn("the events that were set aside go with the temporary state; to keep them for a retry, give --state")
	}
	return nil
}
