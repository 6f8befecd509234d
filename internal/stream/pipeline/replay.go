package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/state"
)

// ReplayOptions adjusts one replay.
type ReplayOptions struct {
	// Name identifies a source that gives the same messages in the same order
	// each time. With it, a replay that was cut short resumes at its last night.
	Name string
	// FinalOnly fits once, at the end, instead of after each night.
	FinalOnly bool
	// Temporary says that the state lasts only as long as the replay, so that it is
	// no sign of a loss if it knows nothing of the outputs' earlier events.
	Temporary bool
}

// checkpoint is the start of a night, with all before it fitted and delivered.
type checkpoint struct {
	Messages  int       `json:"messages"`
	Night     int       `json:"night"`
	Exposures []float64 `json:"exposures"` // of the clock
}

// Replay reads a source to its end. It fits at the end of each survey night and
// at no other time, so its events depend on the input alone: not on the speed of
// the machine, nor on whether it was killed and resumed.
func (p *Pipeline) Replay(ctx context.Context, source consumer.Source, options ReplayOptions) error {
	defer p.unlock(ctx)
	r := replay{intake: intake{Pipeline: p, source: source}, options: options}
	p.lineage.outputsAsked = options.Temporary
	if err := r.resume(ctx); err != nil {
		return err
	}
	if err := p.migrate(ctx); err != nil {
		return err
	}
	for skip := r.at.Messages; ; {
		batch, err := r.poll(ctx, batchMessages)
		if errors.Is(err, io.EOF) {
			break
		} else if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		done := min(skip, len(batch))
		skip -= done
		if done < len(batch) {
			if err := r.take(ctx, batch[done:]); err != nil {
				return err
			}
		}
	}
	if err := r.endNight(ctx); err != nil {
		return err
	}
	return r.save(ctx, nil)
}

type replay struct {
	intake
	options ReplayOptions
	at      checkpoint
}

func (r *replay) note() string { return "replay:" + digest([]byte(r.options.Name)) }

func (r *replay) resume(ctx context.Context) error {
	if r.options.Name == "" {
		return nil
	}
	var text []byte
	err := r.retry(ctx, OnState, func() (err error) {
		text, err = r.Store.Note(ctx, r.note())
		return err
	})
	if err != nil || text == nil {
		return err
	}
	if err := json.Unmarshal(text, &r.at); err != nil {
		return fmt.Errorf("%w: the checkpoint of this replay: %w", state.ErrUnreadable, err)
	}
	for _, mjd := range r.at.Exposures {
		r.clock.observe(mjd)
	}
	r.Log.Info("resuming a replay that was cut short", "messages_done", r.at.Messages)
	return nil
}

func (r *replay) save(ctx context.Context, text []byte) error {
	if r.options.Name == "" {
		return nil
	}
	return r.retry(ctx, OnState, func() error { return r.Store.SetNote(ctx, r.note(), text) })
}

// take stores a batch, and ends each night that it goes past.
func (r *replay) take(ctx context.Context, batch []consumer.Message) error {
	packets := make([]packet, len(batch))
	for i, m := range batch {
		packets[i].Message = m
	}
	if err := r.decode(ctx, packets); err != nil {
		return err
	}
	if err := r.propose(ctx, packets); err != nil {
		return err
	}
	from := 0
	for i := range packets {
		tonight := packets[i].night()
		if tonight <= r.at.Night {
			continue
		}
		first := r.at.Night == 0
		r.at.Night = tonight
		if first || r.options.FinalOnly {
			continue
		}
		if err := r.store(ctx, packets[from:i], nil); err != nil {
			return err
		}
		// A later night's events may show that the output is sound, and those that it refuses are not.
		if err := r.endNight(ctx); err != nil && !errors.Is(err, errRefusesAll) {
			return err
		}
		r.at.Messages, r.at.Exposures, from = r.at.Messages+i-from, r.clock.seen(), i
		text, err := json.Marshal(r.at)
		if err == nil {
			err = r.save(ctx, text)
		}
		if err != nil {
			return err
		}
	}
	r.at.Messages += len(packets) - from
	return r.store(ctx, packets[from:], nil)
}

// propose derives the id of a new state from the first alert and the settings, so that
// a replay which is given again writes the same events, byte for byte.
func (r *replay) propose(ctx context.Context, packets []packet) error {
	first := slices.IndexFunc(packets, func(p packet) bool { return len(p.alerts) > 0 })
	if r.lineage.known.ID != "" || first < 0 {
		return nil
	}
	if r.options.Name != "" {
		const length = 16
		a := packets[first].alerts[0]
		r.lineage.proposed = digest(fmt.Appendln(nil, a.Object, a.MJD, r.Rules(a.Survey).Examiner.Hash()))[:length]
	}
	_, err := r.identity(ctx)
	return err
}

// checkState fails if the state has been emptied, since it then lacks the nights before.
func (r *replay) checkState(ctx context.Context) error {
	if r.lineage.known.ID == "" {
		return nil
	}
	if _, err := r.identity(ctx); err != nil || !r.lineage.replaced {
		return err
	}
	return errors.Join(errors.New("the state was emptied or replaced during the replay; give the same command again"), r.save(ctx, nil))
}

// endNight does all of its work even if it returns [errRefusesAll].
func (r *replay) endNight(ctx context.Context) error {
	if err := r.checkState(ctx); err != nil {
		return err
	}
	refusal := r.catchUp(ctx)
	if refusal != nil && !errors.Is(refusal, errRefusesAll) {
		return refusal
	}
	if err := r.checkState(ctx); err != nil {
		return err
	}
	// Only a source in a known order shows that an object has been idle.
	if r.options.Name == "" {
		return refusal
	}
	return cmp.Or(r.expire(ctx, r.clock.now()), refusal)
}
