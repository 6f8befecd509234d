package pipeline

import (
	"context"
	"encoding/json"
	"math"
	"time"
)

// activity is the stream's last sign of life, which ingest shares with the fit workers.
type activity struct {
	Night int       `json:"night"`
	At    time.Time `json:"at"`
}

const activityNote = "activity"

// noteActivity writes at most once a second. A failure only lets held fits run early.
func (p *Pipeline) noteActivity(ctx context.Context, last *activity, tonight int) {
	if tonight == 0 || tonight == last.Night && time.Since(last.At) < min(time.Second, p.settings.Settle/4) {
		return
	}
	*last = activity{Night: tonight, At: time.Now()}
	text, err := json.Marshal(last)
	if err == nil {
		_ = p.Store.SetNote(ctx, activityNote, text)
	}
}

// release lets held fits run once their night is over: the stream has moved on
// to a later one, or has fallen silent. While it runs, it sheds what cannot be kept up with.
func (p *Pipeline) release(ctx context.Context) error {
	return p.retry(ctx, OnState, func() error {
		text, err := p.Store.Note(ctx, activityNote)
		if err != nil {
			return err
		}
		var last activity
		silent := json.Unmarshal(text, &last) != nil || time.Since(last.At).Abs() >= p.settings.Settle
		if silent {
			last.Night = math.MaxInt32
		}
		n, err := p.Store.Release(ctx, last.Night)
		if n > 0 {
			p.due.notify()
		}
		if err != nil || silent {
			return err
		}
		return p.shed(ctx, last.Night)
	})
}

// shed puts off, to the end of the night, the unpromising fits that have waited too long.
// It looks a few times within that wait, and so logs no more often.
func (p *Pipeline) shed(ctx context.Context, tonight int) error {
	const looksPerWait = 5
	if p.settings.ShedAfter == 0 || time.Since(p.lastShed) < p.settings.ShedAfter/looksPerWait {
		return nil
	}
	p.lastShed = time.Now()
	n, err := p.Store.Shed(ctx, possible, p.settings.ShedAfter, tonight)
	if n > 0 {
		p.tally.add(func(f *Funnel) { f.Shed += n })
		p.Log.Warn("the fits do not keep up, and the least promising wait for the end of the night; add workers", "objects", n)
	}
	return err
}

// migrate brings the records of an earlier release up to date.
func (p *Pipeline) migrate(ctx context.Context) error {
	return p.retry(ctx, OnState, func() error {
		n, err := p.Store.Migrate(ctx)
		if n > 0 {
			p.Log.Info("rewrote the records of an earlier release", "objects", n)
		}
		return err
	})
}

// expire forgets the objects that were idle at a survey time, which is 0 if unknown.
func (p *Pipeline) expire(ctx context.Context, now float64) error {
	if now == 0 || p.settings.ExpireDays == 0 {
		return nil
	}
	return p.retry(ctx, OnState, func() error {
		n, err := p.Store.Expire(ctx, now-p.settings.ExpireDays)
		p.tally.add(func(f *Funnel) { f.Expired += n })
		return err
	})
}

// expireLive goes by the earliest survey time of each period. While a backlog is
// read, one partition can be months ahead of another, and objects with alerts
// still to come would look idle.
func (p *Pipeline) expireLive(ctx context.Context) error {
	const readings = 600
	for {
		earliest := math.Inf(1)
		for range readings {
			if !sleep(ctx, p.expireEvery/readings, nil) {
				return nil
			}
			earliest = min(earliest, p.clock.now())
		}
		if err := p.expire(ctx, earliest); err != nil {
			return err
		}
	}
}
