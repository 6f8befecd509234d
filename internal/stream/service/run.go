package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/stream/pipeline"
)

// Role says which part of the work one process does.
type Role struct {
	Role string `json:"role" help:"all, ingest (read and store) or fit (fit and deliver); processes that split the work share a Redis"`
}

// Validate reports what a service lacks for the role.
func (r Role) Validate(s *Service) error {
	switch {
	case r.Role != "all" && r.Role != "ingest" && r.Role != "fit":
		return fmt.Errorf("role %q is unknown; use all, ingest or fit", r.Role)
	case s.State == "":
		return errors.New("state is empty, and a live run would forget all it has read; name a folder or a Redis")
	case r.Role == "fit":
		return nil
	case s.DeadLetters.Dir == "":
		return errors.New("dead_letters.dir is empty, and messages that do not decode would be lost; name a folder")
	case !s.Input.Given():
		return errors.New("no stream is named; set --input.preset, or --input.brokers and --input.topics")
	}
	if err := s.Input.Validate(); err != nil {
		return fmt.Errorf("input: %w", err)
	}
	return nil
}

// Run follows the input until ctx ends, in a role that is valid.
func (s *Service) Run(ctx context.Context, stdout io.Writer, role Role) (err error) {
	ingest, fit := role.Role != "fit", role.Role != "ingest"
	defer s.CloseInto(&err)
	if fit {
		if err := s.OpenHosts(ctx); err != nil {
			return err
		}
	}
	if err := s.openStore(ctx); err != nil {
		return err
	}
	if fit {
		if s.Out == "" && !s.Output.Given() {
			s.Out = "-"
		}
		if err := s.openSinks(ctx, stdout); err != nil {
			return err
		}
		s.noteFilter(ctx)
	}
	var source consumer.Source
	if ingest {
		if err := s.openDeadLetters(ctx); err != nil {
			return err
		}
		source, err = consumer.OpenKafka(ctx, s.Input, s.Log)
		if err != nil {
			return fmt.Errorf("input: %w", err)
		}
		s.closers = append(s.closers, impatient{source: source, service: s})
	}
	p := pipeline.New(s.pipelineSettings, s.parts)
	if err := s.serve(ctx, p, source); err != nil {
		return err
	}
	defer s.startScanning(ctx, ingest, fit)()
	stop := s.logProgress(ctx, p)
	err = p.Run(ctx, source, fit)
	stop()
	// A census of a large or absent state must not hold up the exit.
	soon, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	held, censusErr := takeCensus(soon, s.parts.Store)
	printFunnel(s.Stderr, p.Funnel(), held, censusErr == nil)
	return err
}

// impatient closes a source without waiting long for a cluster that is away.
// The commits that are then lost only make the next run read some alerts again.
type impatient struct {
	source  consumer.Source
	service *Service
}

func (i impatient) Close() error {
	closed := make(chan error, 1)
	go func() { closed <- i.source.Close() }()
	select {
	case err := <-closed:
		return err
	case <-time.After(max(i.service.Drain/4, time.Second)):
		i.service.Log.Warn("the input cluster did not take the last offsets; some alerts will be read again")
		return nil
	}
}

// logProgress logs the funnel every ten minutes in which it has moved.
func (s *Service) logProgress(ctx context.Context, p *pipeline.Pipeline) (stop func()) {
	var last string
	return every(ctx, 10*time.Minute, func() {
		f := p.Funnel()
		now := fmt.Sprint(f)
		if now != last && !s.Quiet {
			last = now
			s.Log.Info("so far", "alerts", f.Alerts, "stored", f.Stored, "undecodable", f.Undecodable, "fits", console.Total(f.Fits), "events", console.Total(f.Events))
		}
	})
}

// every calls do at intervals until the function that it returns is called.
func every(ctx context.Context, interval time.Duration, do func()) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for tick := time.Tick(interval); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				do()
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}
