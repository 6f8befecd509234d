package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

func init() { logging.Disable() }

// feed is a source that a test fills. It ends when it is empty, unless it is endless.
type feed struct {
	mu                sync.Mutex
	waiting           []consumer.Message
	endless, paused   bool
	committed, polled int
	pausedPolls       int
}

func (f *feed) with(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
}

func (f *feed) push(messages ...consumer.Message) {
	f.with(func() { f.waiting = append(f.waiting, messages...) })
}

func (f *feed) read(field *int) (n int) {
	f.with(func() { n = *field })
	return n
}

func (f *feed) Poll(_ context.Context, limit int) (batch []consumer.Message, err error) {
	f.with(func() {
		switch {
		case f.paused:
			f.pausedPolls++
		case len(f.waiting) == 0 && !f.endless:
			err = io.EOF
		default:
			n := min(limit, len(f.waiting))
			batch, f.waiting, f.polled = f.waiting[:n], f.waiting[n:], f.polled+n
		}
	})
	if len(batch) == 0 {
		time.Sleep(time.Millisecond)
	}
	return batch, err
}

func (f *feed) Commit(batch []consumer.Message) error {
	f.with(func() { f.committed += len(batch) })
	return nil
}

func (f *feed) Pause() error  { f.with(func() { f.paused = true }); return nil }
func (f *feed) Resume() error { f.with(func() { f.paused = false }); return nil }
func (f *feed) Close() error  { return nil }

// The flux of an object's last point in the window decides what the examiner says.
const (
	plain = iota + 1
	lensed
	borderline
	outside // the point is not in the window
)

// day0 is the start of a night.
const day0 = 60000.0

func message(object string, day, flux float64) consumer.Message {
	return consumer.Message{Origin: object, Value: fmt.Appendf(nil, "%s %v %v", object, day, flux)}
}

type decoderFunc func(consumer.Message) ([]alert.Alert, error)

func (d decoderFunc) Decode(_ context.Context, m consumer.Message) ([]alert.Alert, error) {
	return d(m)
}

func decode(m consumer.Message) ([]alert.Alert, error) {
	a, p := alert.Alert{Survey: alert.ZTF}, lightcurve.Point{Band: lightcurve.G, FluxErr: 1}
	if _, err := fmt.Sscan(string(m.Value), &a.Object, &p.MJD, &p.Flux); err != nil {
		return nil, &consumer.BadMessageError{Origin: m.Origin, Err: errors.New("it is noise")}
	}
	p.MJD += day0
	p.Proprietary = string(m.Key) == "proprietary"
	a.MJD, a.Points, a.SolarSystem.Matched = p.MJD, lightcurve.Curve{p}, a.Object == "asteroid"
	return []alert.Alert{a}, nil
}

// examiner counts its fits, and calls before at the start of each.
type examiner struct {
	fits          atomic.Int64
	warm          atomic.Int64 // the length of the last memo given
	hash          string
	probabilities map[string]float64 // by object
	before        func(ctx context.Context, object string)
}

func (e *examiner) Hash() string { return e.hash + "test" }

func (*examiner) Fitted(curve lightcurve.Curve) lightcurve.Curve {
	return curve.Where(func(p lightcurve.Point) bool { return p.Flux != outside })
}

// Monitor's memo counts the fits in a row that were given one.
func (e *examiner) Monitor(ctx context.Context, subject filter.Subject) (filter.Look, error) {
	object, curve, memo := subject.Object, subject.Curve, subject.Memo
	e.warm.Store(int64(len(memo)))
	e.fits.Add(1)
	if e.before != nil {
		e.before(ctx, object)
	}
	r, points := filter.Result{Object: object, Verdict: filter.Insufficient, Host: subject.Host}, e.Fitted(curve)
	if len(points) > 0 {
		verdicts := map[float64]filter.Verdict{plain: filter.Rejected, lensed: filter.Candidate, borderline: filter.Marginal}
		r.Verdict, r.Fit = verdicts[points[len(points)-1].Flux], &fitter.Fit{Photometry: points}
	}
	return filter.Look{Depth: filter.Full, Result: r, Memo: append(memo, 0), Probability: e.probabilities[object]}, ctx.Err()
}

// recorder is a sink, and a place for dead letters, that can be taken away.
type recorder struct {
	away    atomic.Bool
	refused atomic.Int64
	mu      sync.Mutex
	events  []schemas.Candidate
	letters []producer.DeadLetter
}

func (r *recorder) take(do func()) error {
	if r.away.Load() {
		r.refused.Add(1)
		return errors.New("away")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
	return nil
}

func (r *recorder) Send(_ context.Context, events []schemas.Candidate) error {
	return r.take(func() { r.events = append(r.events, events...) })
}

func (r *recorder) Keep(_ context.Context, letter producer.DeadLetter) error {
	return r.take(func() { r.letters = append(r.letters, letter) })
}

func (r *recorder) Close() error { return nil }

func (r *recorder) story() (lines []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.events {
		lines = append(lines, fmt.Sprint(c.Object, " ", c.Sequence, " ", c.Event))
	}
	return lines
}

// rig is a pipeline's parts, all in memory.
type rig struct {
	t        *testing.T
	settings Settings
	parts    Parts
	feed     *feed
	source   consumer.Source // what a live run reads, which is the feed unless a test wraps it
	examiner *examiner
	sink     *recorder
	pipeline *Pipeline // the last one made
}

func newRig(t *testing.T, location string) *rig {
	r := &rig{t: t, settings: DefaultSettings(), feed: &feed{endless: true}, examiner: &examiner{}, sink: &recorder{}}
	r.source = r.feed
	r.settings.Workers, r.settings.Settle, r.settings.Drain = 2, time.Hour, time.Hour
	r.parts = Parts{
		Store: testenv.Value(state.Open(t.Context(), location, state.Options{}))(t), Decoder: decoderFunc(decode),
		Rules: func(alert.Survey) Rules { return Rules{Triage: filter.DefaultTriage(), Examiner: r.examiner} },
		Sinks: map[string]producer.Sink{"sink": r.sink}, Log: slog.New(slog.DiscardHandler),
	}
	t.Cleanup(func() { r.parts.Store.Close() })
	return r
}

func (r *rig) build() *Pipeline {
	r.pipeline = New(r.settings, r.parts)
	r.pipeline.expireEvery = 100 * time.Millisecond
	return r.pipeline
}

func (r *rig) replay(messages ...consumer.Message) {
	r.t.Helper()
	testenv.Must(r.t, r.build().Replay(r.t.Context(), &feed{waiting: messages}, ReplayOptions{Name: "test"}))
}

// start runs the pipeline live. The function that it returns is SIGTERM.
func (r *rig) start() (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	done, p := make(chan error, 1), r.build()
	go func() { done <- p.Run(ctx, r.source, true) }()
	stop = sync.OnceValue(func() error {
		cancel()
		return <-done
	})
	r.t.Cleanup(func() { testenv.Must(r.t, stop()) })
	return stop
}

func (r *rig) object(name string) state.Object {
	o, _ := r.parts.Store.Get(r.t.Context(), state.Key{Survey: alert.ZTF, Name: name})
	return o
}

func (r *rig) awaitStage(name string, points int, stage state.Stage) {
	r.t.Helper()
	testenv.Eventually(r.t, fmt.Sprint(name, " to be ", stage), func() bool {
		o := r.object(name)
		return len(o.Points) == points && o.Stage == stage
	})
}

func (r *rig) awaitStory(want ...string) {
	r.t.Helper()
	testenv.Eventually(r.t, fmt.Sprint(want), func() bool { return len(r.sink.story()) >= len(want) })
	testenv.Equal(r.t, "events", r.sink.story(), want)
}
