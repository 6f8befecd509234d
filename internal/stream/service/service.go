// Package service puts a stream together from its settings: the input, the state, the
// pipeline, the outputs and the web page. The commands run, replay and demo each make
// one [Service].
package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/redis/go-redis/v9/logging"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// The Redis client would repeat on standard error each fault that it also returns.
func init() { logging.Disable() }

// Service is a pipeline being put together, with all that must be closed after it. Set its
// exported fields, call [Service.Check], and then one of the methods that run it.
type Service struct {
	*console.Console
	Settings
	Profiles  *batch.Profiles
	Hosts     hosts.Settings
	Listeners Listeners

	// sifting, unlike decoder, may leave out the history of an alert that triage drops.
	decoder, sifting *consumer.Decoder
	galaxies         *batch.Hosts // nil until they are opened
	parts            pipeline.Parts
	closers          []io.Closer
	scanning         scanning
	pageURL          string
	// observers are told of every fit, from any goroutine.
	observers []func(filter.Result, time.Duration)
}

// Check validates every setting, before anything is opened or created.
func (s *Service) Check() (err error) {
	if err := s.Validate(); err != nil {
		return err
	}
	if err := state.CheckLocation(s.State, s.Redis); err != nil {
		return err
	}
	if s.Input.Given() {
		if err := s.Input.Connection.Validate(); err != nil {
			return fmt.Errorf("input: %w", err)
		}
	}
	if s.Output.Given() || s.DeadLetters.Topic != "" || s.Output.Topic != producer.DefaultKafkaSettings().Topic {
		if err := s.Output.Validate(); err != nil {
			return fmt.Errorf("output: %w", err)
		}
	}
	rules := map[alert.Survey]pipeline.Rules{}
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		profile, err := s.Profiles.For(survey)
		if err != nil {
			return err
		}
		rules[survey] = pipeline.Rules{Triage: profile.Triage, Examiner: observed{profile: profile, hash: profile.Hash(), service: s}}
	}
	if s.Schemas == "" && s.SchemaRegistry == "" {
		s.SchemaRegistry = s.Input.DefaultRegistry()
	}
	s.decoder, err = consumer.NewDecoder(s.DecoderSettings)
	s.parts = pipeline.Parts{Log: s.Log, Sinks: map[string]producer.Sink{}, Rules: func(survey alert.Survey) pipeline.Rules {
		r, known := rules[survey]
		if known {
			return r
		}
		return rules[alert.ZTF]
	}}
	if err != nil {
		return err
	}
	s.parts.Lenses, err = lenses.Load(s.Lenses)
	if err != nil {
		return fmt.Errorf("lenses: %w", err)
	}
	completing, err := s.decoder.Completing(s.Lasair)
	if err != nil {
		return fmt.Errorf("lasair: %w", err)
	}
	if s.Input.Preset == "lasair-ztf" && s.Lasair.Token == "" {
		s.Log.Warn("Lasair's ZTF topics hold no photometry; set lasair.token_file, so that light curves can be fetched from its API")
	}
	s.sifting = completing.Sifting(s.parts.NeedsHistory)
	s.parts.Decoder = s.sifting
	if err := s.makeServiceSinks(); err != nil {
		return err
	}
	return s.checkScanning()
}

// observed is a profile that reports its fits.
type observed struct {
	profile filter.Profile
	hash    string // the profile's, which is asked for at every look
	service *Service
}

func (o observed) Hash() string { return o.hash }

func (o observed) Fitted(curve lightcurve.Curve) lightcurve.Curve { return o.profile.Fitted(curve) }

func (o observed) Monitor(ctx context.Context, subject filter.Subject) (filter.Look, error) {
	start := time.Now()
	look, err := o.profile.Monitor(ctx, subject)
	if err == nil {
		for _, observe := range o.service.observers {
			observe(look.Result, time.Since(start))
		}
	}
	return look, err
}

func (s *Service) openStore(ctx context.Context) (err error) {
	withHosts := s.Hosts.Hosts != ""
	options := state.Options{Redis: s.Redis, MaxPoints: s.MaxPoints, KeepClearest: withHosts, Share: true}
	s.parts.Store, err = state.Open(ctx, s.State, options)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, s.parts.Store)
	for _, warning := range s.parts.Store.Warnings(ctx) {
		s.Log.Warn(warning)
	}
	return nil
}

// noteFilter tells the user when stored verdicts were reached with other settings or hosts.
func (s *Service) noteFilter(ctx context.Context) {
	const note = "filter"
	now := fmt.Sprint(s.parts.Rules(alert.ZTF).Examiner.Hash(), " ", s.parts.Rules(alert.LSST).Examiner.Hash(), " ", s.Marginal)
	if s.parts.Hosts != nil {
		now += " " + s.parts.Hosts.Fingerprint()
	}
	// This is only advice, so an outage is left for the pipeline to report.
	before, _ := s.parts.Store.Note(ctx, note)
	if before != nil && string(before) != now {
		s.Log.Warn("the hosts or the filter's settings have changed; objects keep their verdicts until they gain points, or until 'snblend state requeue --all'")
	}
	_ = s.parts.Store.SetNote(ctx, note, []byte(now))
}

// CloseInto closes all that was opened, last first, and adds any failure to *err.
func (s *Service) CloseInto(err *error) {
	for _, c := range slices.Backward(s.closers) {
		*err = errors.Join(*err, c.Close())
	}
	s.closers = nil
}
