// Package pipeline joins a source of alerts, the state, the filter and the sinks.
//
//	ingest   decode, triage, store, commit
//	check    find out cheaply which changed objects need a fit
//	fit      examine one object under a lease; store outcome and event together
//	deliver  send each sink its outbox
//
// The stages meet only in the state, so each can run in any number of processes
// and be killed at any moment.
package pipeline

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// Decoder is what the pipeline needs of a [consumer.Decoder].
type Decoder interface {
	Decode(context.Context, consumer.Message) ([]alert.Alert, error)
}

// Examiner is what the pipeline needs of a [filter.Profile].
type Examiner interface {
	Hash() string
	Fitted(lightcurve.Curve) lightcurve.Curve
	Monitor(context.Context, filter.Subject) (filter.Look, error)
}

// Rules are the decisions that apply to one survey.
type Rules struct {
	Triage   filter.Triage
	Examiner Examiner
}

// Parts are what a pipeline is made of. It closes none of them.
type Parts struct {
	Store   *state.Store
	Decoder Decoder
	Rules   func(alert.Survey) Rules
	// Lenses may be nil.
	Lenses *lenses.Sky
	// Hosts may be nil. With a table, the store should have [state.Options.KeepClearest].
	Hosts *hosts.Table
	// Sinks are named by their outboxes.
	Sinks map[string]producer.Sink
	// DeadLetters may be nil where the source keeps its messages, as an archive does.
	DeadLetters producer.DeadLetters
	Log         *slog.Logger
}

// Pipeline runs once, by [Pipeline.Run] or [Pipeline.Replay].
type Pipeline struct {
	Parts
	settings Settings
	owner    string // of the outbox locks
	tally    tally
	clock    clock
	outages  outages
	lineage  lineage
	refusals map[string]*refusals // by sink
	// claiming keeps this process's workers from racing for the front of the queue.
	claiming sync.Mutex
	// The signals wake a stage when the one before it has made work.
	changed, due, posted signal
	expireEvery          time.Duration
	lastShed             time.Time
}

// New returns a pipeline. The settings must be valid.
func New(settings Settings, parts Parts) *Pipeline {
	p := &Pipeline{Parts: parts, settings: settings, owner: rand.Text(), expireEvery: 10 * time.Minute, refusals: map[string]*refusals{}}
	for sink := range parts.Sinks {
		p.refusals[sink] = newRefusals()
	}
	return p
}
