package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/snblend/snblend/access/filetree"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// ReplayRequest says what to replay.
type ReplayRequest struct {
	// Paths name files and folders. Without any, the input topics are read again.
	Paths []string
	Span  consumer.Span
	// FinalOnly fits once, at the end. JSON also prints each event to standard output.
	FinalOnly, JSON bool
	// Version is the program's. A replay that another version began starts over.
	Version string
	// Observe is told of every fit, from any goroutine.
	Observe func(filter.Result)
	// Show is called at the end, while the state is still open.
	Show func(*state.Store) error
}

// Replay runs the pipeline on archived alerts, and prints a summary.
func (s *Service) Replay(ctx context.Context, stdout io.Writer, r ReplayRequest) (err error) {
	defer s.CloseInto(&err)
	if err := s.OpenHosts(ctx); err != nil {
		return err
	}
	source, name, err := s.openReplay(ctx, r.Paths, r.Span, r.Version)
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
	if r.JSON && s.Out != "-" {
		s.parts.Sinks["stdout"] = producer.Stream{W: stdout}
	}
	s.noteFilter(ctx)

	s.observers = append(s.observers, func(result filter.Result, _ time.Duration) { r.Observe(result) })
	p := pipeline.New(s.pipelineSettings, s.parts)
	stop := s.showProgress(ctx, p, source)
	err = p.Replay(ctx, source, pipeline.ReplayOptions{Name: name, FinalOnly: r.FinalOnly, Temporary: s.State == ""})
	stop()
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted; give the same command again to finish")
	} else if err != nil {
		return err
	}
	if s.State != "" {
		s.KeepCutouts(ctx, r.Paths)
	}
	s.galaxies.Review()
	return errors.Join(r.Show(s.parts.Store), s.concludeReplay(ctx, p.Funnel()))
}

// openReplay also names a source that always gives the same messages.
func (s *Service) openReplay(ctx context.Context, paths []string, span consumer.Span, version string) (source consumer.Source, name string, err error) {
	if len(paths) == 0 && !s.Input.Given() {
		return nil, "", errors.New("nothing to replay; name files or folders of alerts, or set --input.brokers and --input.topics")
	}
	if len(paths) == 0 {
		source, err = consumer.OpenKafkaSpan(ctx, s.Input, span, s.Log)
		if err != nil {
			return nil, "", fmt.Errorf("input: %w", err)
		}
		return source, "", nil
	}
	// Whatever changes the messages or their order changes the name, and the replay starts over.
	identity := fmt.Appendln(nil, version, span, s.DecoderSettings)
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
func (s *Service) showProgress(ctx context.Context, p *pipeline.Pipeline, source consumer.Source) (stop func()) {
	bar := s.Progress("alerts", 0)
	stopTicks := every(ctx, 200*time.Millisecond, func() {
		f, read := p.Funnel(), ""
		archive, ok := source.(consumer.Archive)
		if ok {
			done, size := archive.Progress()
			read = fmt.Sprintf("%d%% of the files read, ", 100*done/max(size, 1))
		}
		bar.Set(fmt.Sprintf("%s%d fits, %d events; alerts", read, console.Total(f.Fits), console.Total(f.Events)), int64(f.Alerts))
	})
	return func() {
		stopTicks()
		bar.Close()
	}
}

func (s *Service) concludeReplay(ctx context.Context, f pipeline.Funnel) error {
	held, err := takeCensus(ctx, s.parts.Store)
	if err != nil {
		return err
	}
	printFunnel(s.Stderr, f, held, true)
	switch {
	case f.Alerts == 0 && f.Undecodable > 0:
		return fmt.Errorf("none of the %d messages could be decoded", f.Undecodable)
	case f.FailedFits > 0 && held.failed > 0:
		return fmt.Errorf("%d objects could not be fitted; the log has the causes", held.failed)
	case f.SetAside > 0 && s.State == "":
		s.Log.Warn("the events that were set aside go with the temporary state; to keep them for a retry, give --state")
	}
	return nil
}
