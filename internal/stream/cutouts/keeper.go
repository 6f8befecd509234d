// Package cutouts keeps the images of each candidate's latest alert.
//
// Nobody knows, when an alert comes, whether its object will be a candidate, and the
// images are most of an alert. So ingest steps over them and stores only the name of the
// message. Once an object is a candidate, that one message is read again.
package cutouts

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/state"
)

// Tracing is a decoder whose alerts name their messages.
type Tracing struct{ pipeline.Decoder }

// Decode implements [pipeline.Decoder].
func (t Tracing) Decode(ctx context.Context, m consumer.Message) ([]alert.Alert, error) {
	alerts, err := t.Decoder.Decode(ctx, m)
	for i := range alerts {
		alerts[i].Origin = m.Origin
	}
	return alerts, err
}

// Keeper fetches and stores cutouts. Its methods are for one goroutine at a time.
type Keeper struct {
	Store   *state.Store
	Source  consumer.Rereader
	Decoder *consumer.Decoder
	Log     *slog.Logger

	// tried holds each candidate's last message that was asked for, so
	// that one which has no cutouts, or is gone, is asked for only once.
	tried map[state.Key]string
}

const (
	// pollEvery bounds how often the input cluster sees a new connection.
	pollEvery = 5 * time.Second
	// retryAfter spares a cluster that is away.
	retryAfter = time.Minute
	// overlap allows for writes that were slow, or timed by another clock.
	overlap = time.Minute
	// retention is how long the surveys' clusters keep a message.
	retention = 7 * 24 * time.Hour
	// batchSize bounds the objects in memory.
	batchSize = 500
)

// Follow keeps up with the candidates until ctx ends. A fault only delays their cutouts.
func (k *Keeper) Follow(ctx context.Context) {
	since := time.Now().Add(-retention)
	for {
		start, wait := time.Now(), pollEvery
		err := k.Update(ctx, since)
		switch {
		case err == nil:
			since = start.Add(-overlap)
		case ctx.Err() == nil:
			k.Log.Warn("the candidates' cutouts cannot be fetched for now", "cause", err)
			wait = retryAfter
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// Update fetches the cutouts of the candidates that have changed since a time.
func (k *Keeper) Update(ctx context.Context, since time.Time) error {
	wanted, err := k.wanted(ctx, since)
	if err != nil {
		return err
	}
	err = k.Source.Reread(ctx, slices.Sorted(maps.Keys(wanted)), func(m consumer.Message) error {
		return k.keep(ctx, m, wanted[m.Origin])
	})
	if err != nil {
		return err
	}
	for origin, keys := range wanted {
		for _, key := range keys {
			k.tried[key] = origin
		}
	}
	return nil
}

// wanted lists, by message, the candidates whose latest alert is later than their cutouts.
func (k *Keeper) wanted(ctx context.Context, since time.Time) (map[string][]state.Key, error) {
	if k.tried == nil {
		k.tried = map[state.Key]string{}
	}
	revisions, err := k.Store.RevisedSince(ctx, since)
	if err != nil {
		return nil, err
	}
	wanted := map[string][]state.Key{}
	for batch := range slices.Chunk(revisions, batchSize) {
		objects, err := k.Store.GetTimed(ctx, state.KeysOf(batch))
		if err != nil {
			return nil, err
		}
		for _, o := range objects {
			if !o.IsCandidate() || o.Origin == "" || o.Origin == k.tried[o.Key] {
				continue
			}
			// Cutouts that cannot be read are fetched anew.
			kept, _ := k.Store.Cutouts(ctx, o.Key)
			if kept == nil || kept.MJD < o.MJD {
				wanted[o.Origin] = append(wanted[o.Origin], o.Key)
			}
		}
	}
	return wanted, nil
}

// keep goes by the names in the message, since a topic or a file may have been replaced.
func (k *Keeper) keep(ctx context.Context, m consumer.Message, keys []state.Key) error {
	found, err := k.Decoder.Cutouts(ctx, m)
	_, isBad := errors.AsType[*consumer.BadMessageError](err)
	if isBad {
		k.Log.Debug("a message has no cutouts that can be read", "cause", err)
		return nil
	}
	if err != nil {
		return err
	}
	for _, sent := range found {
		key := state.Key{Survey: sent.Alert.Survey, Name: sent.Alert.Object}
		if !slices.Contains(keys, key) {
			continue
		}
		pictures, err := render(sent)
		if err != nil {
			k.Log.Debug("an alert's cutouts cannot be read", "message", m.Origin, "cause", err)
			continue
		}
		if err := k.Store.KeepCutouts(ctx, key, pictures); err != nil {
			return err
		}
	}
	return nil
}
