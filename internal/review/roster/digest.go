package roster

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"time"

	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Digest sums up the events that were stored after a time. It leaves out what is marked as junk.
func (r *Roster) Digest(ctx context.Context, since time.Time) (producer.Digest, error) {
	var d producer.Digest
	if err := r.Refresh(ctx); err != nil {
		return d, err
	}
	page := r.Select(Query{Filter: Filter{Scope: Sources}})
	for _, e := range page.Entries {
		if !e.EventAt.After(since) || e.Mark.Label == state.Junk {
			continue
		}
		list := &d.Updated
		switch {
		case e.Event == schemas.EventWatchlist:
			list = &d.Watched
		case !e.Standing:
			list = &d.Retracted
		case !e.Bright:
			d.Faint++
			continue
		case e.IsNew(since, page.Night.Tonight):
			list = &d.New
		}
		c, err := r.LastEvent(ctx, e.Key)
		if err != nil {
			return d, err
		}
		if c != nil {
			c.Context.Twins = e.Context.Twins
			*list = append(*list, *c)
		}
	}
	return d, nil
}

// ParseTimeOfDay reads a time such as 07:30, and returns how long after midnight it is.
func ParseTimeOfDay(text string) (time.Duration, error) {
	t, err := time.Parse("15:04", text)
	if err != nil {
		return 0, fmt.Errorf("%q is no time of day; give hours and minutes in UTC, as 07:30", text)
	}
	return time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute, nil
}

// DailyDigest sends a digest once a day. Of the processes that share a state, one sends it.
type DailyDigest struct {
	Roster *Roster
	// At is the time of day, from midnight in UTC.
	At   time.Duration
	Send func(context.Context, producer.Digest) error
	Log  *slog.Logger
}

// digestName names the lock, and the note that holds the time up to which events have been sent.
const digestName = "slack-digest"

// Run goes on until ctx ends. A digest that is missed or fails is sent as soon as it can be.
func (d DailyDigest) Run(ctx context.Context) {
	const checkEvery, retryAfter = 5 * time.Second, time.Minute
	owner := rand.Text()
	for {
		wait := checkEvery
		err := d.sendIfDue(ctx, owner)
		if err != nil && ctx.Err() == nil {
			d.Log.Warn("the digest was not sent, and will be tried again", "cause", err)
			wait = retryAfter
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func (d DailyDigest) sendIfDue(ctx context.Context, owner string) error {
	const lease = 5 * time.Minute
	store := d.Roster.Store
	_, due, err := d.due(ctx)
	if err != nil || !due {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	held, err := store.LockOutbox(ctx, digestName, owner, lease)
	if err != nil || !held {
		return err
	}
	// A lock that is not given up runs out.
	defer func() { _, _ = store.LockOutbox(ctx, digestName, owner, 0) }()
	// Another process may have sent it before this one got the lock.
	since, due, err := d.due(ctx)
	if err != nil || !due {
		return err
	}
	until := d.Roster.Clock()
	digest, err := d.Roster.Digest(ctx, since)
	if err == nil {
		err = d.Send(ctx, digest)
	}
	if err != nil {
		return err
	}
	return d.noteSent(ctx, until)
}

// due returns the time of the last digest. The first call on a state starts the count.
func (d DailyDigest) due(ctx context.Context) (last time.Time, due bool, err error) {
	const day = 24 * time.Hour
	text, err := d.Roster.Store.Note(ctx, digestName)
	if err != nil {
		return last, false, err
	}
	now := d.Roster.Clock()
	if last.UnmarshalText(text) != nil {
		return now, false, d.noteSent(ctx, now)
	}
	appointed := now.Add(-d.At).Truncate(day).Add(d.At)
	return last, last.Before(appointed), nil
}

func (d DailyDigest) noteSent(ctx context.Context, until time.Time) error {
	return d.Roster.Store.SetNote(ctx, digestName, []byte(until.UTC().Format(time.RFC3339Nano)))
}
