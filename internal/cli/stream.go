package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/redis/go-redis/v9/logging"
	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/lenses"
	"github.com/snblend/snblend/internal/pipeline"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// The Redis client would repeat on standard error each fault that it also returns.
func init() { logging.Disable() }

type storeSettings struct {
	State string             `json:"state" help:"where photometry and results are kept: a folder, or redis[s]://HOST:PORT[/DB]"`
	Redis state.RedisOptions `json:"redis"`
}

const defaultState = "snblend-state"

func defaultStoreSettings() storeSettings {
	return storeSettings{State: defaultState, Redis: state.RedisOptions{Prefix: state.DefaultPrefix}}
}

// streamSettings is what run and replay share.
type streamSettings struct {
	storeSettings
	Out         string                           `json:"out" help:"file to append events to, as JSON lines or, if it ends in .avro, as Avro; - is standard output"`
	Input       consumer.KafkaSettings           `json:"input"`
	Lasair      consumer.LasairSettings          `json:"lasair"`
	Output      producer.KafkaSettings           `json:"output"`
	Slack       producer.SlackSettings           `json:"slack"`
	Webhook     producer.WebhookSettings         `json:"webhook"`
	SkyPortal   producer.SkyPortalSettings       `json:"skyportal"`
	Annotator   producer.LasairAnnotatorSettings `json:"annotator"`
	Lenses      lenses.Settings                  `json:"lenses"`
	DeadLetters struct {
		Dir   string `json:"dir" help:"folder for messages that do not decode"`
		Topic string `json:"topic" help:"topic for them, on the output cluster; the folder then takes only those too large for it"`
	} `json:"dead_letters"`
	scanningSettings
	pipeline.Settings
	consumer.DecoderSettings
}

func defaultStreamSettings() streamSettings {
	s := streamSettings{
		storeSettings: defaultStoreSettings(), Input: consumer.DefaultKafkaSettings(), Output: producer.DefaultKafkaSettings(),
		Settings: pipeline.DefaultSettings(), DecoderSettings: consumer.DefaultDecoderSettings(), Lenses: lenses.DefaultSettings(),
		Lasair: consumer.DefaultLasairSettings(), scanningSettings: defaultScanningSettings(),
	}
	s.DeadLetters.Dir = "snblend-dead-letters"
	return s
}

// stream is a pipeline being put together, with all that must be closed after it.
type stream struct {
	*app
	streamSettings
	profiles *profiles
	// hosts is nil for a command that has no --hosts.
	hosts *hostTable
	// sifting, unlike decoder, may leave out the history of an alert that triage drops.
	decoder, sifting *consumer.Decoder
	parts            pipeline.Parts
	closers          []io.Closer
	scanning         scanning
	// observers are told of every fit, from any goroutine.
	observers []func(filter.Result, time.Duration)
}

func (a *app) bindStream(cmd *cobra.Command, defaults streamSettings) *stream {
	s := &stream{app: a, streamSettings: defaults, profiles: a.bindProfile(cmd), hosts: a.bindHosts(cmd)}
	a.settings.Bind(cmd.Flags(), "", &s.streamSettings)
	return s
}

// check validates every setting, before anything is opened or created.
func (s *stream) check() (err error) {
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
		profile, err := s.profiles.For(survey)
		if err != nil {
			return err
		}
		rules[survey] = pipeline.Rules{Triage: profile.Triage, Examiner: observed{profile: profile, hash: profile.Hash(), stream: s}}
	}
	if s.Schemas == "" && s.SchemaRegistry == "" {
		s.SchemaRegistry = s.Input.DefaultRegistry()
	}
	s.decoder, err = consumer.NewDecoder(s.DecoderSettings)
	s.parts = pipeline.Parts{Log: s.log, Sinks: map[string]producer.Sink{}, Rules: func(survey alert.Survey) pipeline.Rules {
		if r, known := rules[survey]; known {
			return r
		}
		return rules[alert.ZTF]
	}}
	if err != nil {
		return err
	}
	if s.parts.Lenses, err = lenses.Load(s.Lenses); err != nil {
		return fmt.Errorf("lenses: %w", err)
	}
	completing, err := s.decoder.Completing(s.Lasair)
	if err != nil {
		return fmt.Errorf("lasair: %w", err)
	}
	if s.Input.Preset == "lasair-ztf" && s.Lasair.Token == "" {
		s.log.Warn("Lasair's ZTF topics hold no photometry; set lasair.token_file, so that light curves can be fetched from its API")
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
	stream  *stream
}

func (o observed) Hash() string { return o.hash }

func (o observed) Fitted(curve lightcurve.Curve) lightcurve.Curve { return o.profile.Fitted(curve) }

func (o observed) Monitor(ctx context.Context, subject filter.Subject) (filter.Look, error) {
	start := time.Now()
	look, err := o.profile.Monitor(ctx, subject)
	if err == nil {
		for _, observe := range o.stream.observers {
			observe(look.Result, time.Since(start))
		}
	}
	return look, err
}

// makeServiceSinks adds the sinks that speak HTTP. They connect only to deliver.
func (s *stream) makeServiceSinks() error {
	for _, service := range []struct {
		name  string
		given bool
		make  func() (producer.Sink, error)
	}{
		{"slack", s.Slack.URL != "", func() (producer.Sink, error) { return producer.NewSlack(s.Slack) }},
		{"webhook", s.Webhook != producer.WebhookSettings{}, func() (producer.Sink, error) { return producer.NewWebhook(s.Webhook) }},
		{"skyportal", s.SkyPortal.URL+s.SkyPortal.Token != "", func() (producer.Sink, error) { return producer.NewSkyPortal(s.SkyPortal) }},
		{"annotator", s.Annotator != producer.LasairAnnotatorSettings{}, func() (producer.Sink, error) { return producer.NewLasairAnnotator(s.Annotator) }},
	} {
		if !service.given {
			continue
		}
		sink, err := service.make()
		if err != nil {
			return fmt.Errorf("%s: %w", service.name, err)
		}
		s.parts.Sinks[service.name], s.closers = sink, append(s.closers, sink)
	}
	return nil
}

// openHosts is apart from [stream.check], since a process that only ingests has no use for a large table.
func (s *stream) openHosts(ctx context.Context) error {
	if err := s.hosts.load(ctx); err != nil || s.hosts.table == nil {
		return err
	}
	s.parts.Hosts = s.hosts.table
	s.observers = append(s.observers, s.hosts.observe)
	return nil
}

func (s *stream) openStore(ctx context.Context) (err error) {
	withHosts := s.parts.Hosts != nil || s.hosts != nil && s.hosts.settings.Hosts != ""
	options := state.Options{Redis: s.Redis, MaxPoints: s.MaxPoints, KeepClearest: withHosts, Share: true}
	if s.parts.Store, err = state.Open(ctx, s.State, options); err != nil {
		return err
	}
	s.closers = append(s.closers, s.parts.Store)
	for _, warning := range s.parts.Store.Warnings(ctx) {
		s.log.Warn(warning)
	}
	return nil
}

// noteFilter tells the user when stored verdicts were reached with other settings or hosts.
func (s *stream) noteFilter(ctx context.Context) {
	const note = "filter"
	now := fmt.Sprint(s.parts.Rules(alert.ZTF).Examiner.Hash(), " ", s.parts.Rules(alert.LSST).Examiner.Hash(), " ", s.Marginal)
	if s.parts.Hosts != nil {
		now += " " + s.parts.Hosts.Fingerprint()
	}
	// This is only advice, so an outage is left for the pipeline to report.
	before, _ := s.parts.Store.Note(ctx, note)
	if before != nil && string(before) != now {
		s.log.Warn("the hosts or the filter's settings have changed; objects keep their verdicts until they gain points, or until 'snblend state requeue --all'")
	}
	_ = s.parts.Store.SetNote(ctx, note, []byte(now))
}

func (s *stream) openSinks(ctx context.Context, stdout io.Writer) error {
	if s.Output.Given() {
		sink, err := producer.OpenKafka(ctx, s.Output)
		if err != nil {
			return fmt.Errorf("output: %w", err)
		}
		s.parts.Sinks["kafka"], s.closers = sink, append(s.closers, sink)
	}
	if s.Out == "-" {
		s.parts.Sinks["file"] = producer.Stream{W: stdout}
	} else if s.Out != "" {
		sink, err := producer.OpenFile(s.Out)
		if err != nil {
			return err
		}
		s.parts.Sinks["file"], s.closers = sink, append(s.closers, sink)
	}
	return nil
}

func (s *stream) openDeadLetters(ctx context.Context) error {
	if s.DeadLetters.Dir != "" {
		s.parts.DeadLetters = producer.DeadLetterFolder(s.DeadLetters.Dir)
	}
	// Dead letters that are being read again must not be added to their own topic.
	if s.DeadLetters.Topic == "" || slices.Contains(s.Input.Topics, s.DeadLetters.Topic) {
		return nil
	}
	topic, err := producer.OpenTopic(ctx, s.Output.Connection, s.DeadLetters.Topic)
	if err != nil {
		return fmt.Errorf("dead letters: %w", err)
	}
	s.parts.DeadLetters, s.closers = producer.DeadLetterTopic{Topic: topic, Oversize: s.parts.DeadLetters}, append(s.closers, topic)
	return nil
}

// closeInto closes all that was opened, last first, and adds any failure to *err.
func (s *stream) closeInto(err *error) {
	for _, c := range slices.Backward(s.closers) {
		*err = errors.Join(*err, c.Close())
	}
	s.closers = nil
}
