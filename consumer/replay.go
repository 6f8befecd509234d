package consumer

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve/phot"
)

// replay sorts alerts by survey time. It loads one part of its files after
// another, and between loads yields the alerts that no later part can precede.
type replay struct {
	archive
	span     Span
	undated  []file // large files whose first alert has not been looked at
	parts    []part // still to load, by start once all are dated
	feed     *feed  // of the part being loaded
	loading  *spool
	retry    *Message // whose schema could not be had
	queue    []place  // in order of time, unless a part is being loaded
	spoolCap int
}

// place is where an alert waits.
type place struct {
	mjd    float64
	spool  *spool
	offset int64
	size   int
}

// OpenReplay yields the alerts of files, folders and tar archives that fall in a
// span, one to a message, in order of survey time. Messages that do not decode
// are yielded whole, as they are met.
//
// Small files are all read first. A large one is taken to hold one night, and is
// read when the replay nears it, so a season needs temporary space for two
// nights only. Memory is 32 bytes for each alert that waits.
func OpenReplay(paths []string, d *Decoder, span Span) (Archive, error) {
	return openReplay(paths, d, span, largeFile)
}

func openReplay(paths []string, d *Decoder, span Span, large int64) (*replay, error) {
	if err := span.validate(); err != nil {
		return nil, err
	}
	files, _, err := listFiles(paths)
	if err != nil {
		return nil, err
	}
	r := &replay{archive: archive{decoder: d}, span: span, spoolCap: spoolMemory}
	small := part{start: math.Inf(-1)}
	for _, f := range files {
		date := nightlyName.FindStringSubmatch(f.path)
		if date != nil && !span.mayHoldNight(date[1]) {
			continue
		}
		r.total += f.size
		if f.size >= large {
			r.undated = append(r.undated, f)
		} else {
			small.files = append(small.files, f)
		}
	}
	r.parts = []part{small}
	return r, nil
}

func (r *replay) Poll(ctx context.Context, limit int) ([]Message, error) {
	switch {
	case r.paused:
		return idle(ctx)
	case len(r.undated) > 0:
		return nil, r.dateNext(ctx)
	case r.feed != nil:
		return r.load(ctx)
	case len(r.queue) > 0 && r.due(r.queue[0]):
		return r.yield(limit)
	case len(r.parts) == 0:
		return nil, io.EOF
	}
	r.feed, r.loading = startFeed(r.parts[0].files, r.decoder, &r.read), &spool{memory: r.spoolCap}
	r.parts = r.parts[1:]
	return r.load(ctx)
}

func (r *replay) due(p place) bool { return len(r.parts) == 0 || p.mjd < r.parts[0].start }

// load spools alerts for a while. It stops at a bad message, to yield it.
func (r *replay) load(ctx context.Context) ([]Message, error) {
	for deadline := time.After(pollWait); ; {
		if r.retry == nil {
			m, ok, err := r.feed.next(ctx, deadline)
			if errors.Is(err, io.EOF) {
				r.finishLoad()
				return nil, nil
			} else if !ok {
				return nil, err
			}
			r.retry = &m
		}
		m := *r.retry
		alerts, err := r.decoder.Decode(ctx, m)
		bad := (*BadMessageError)(nil)
		if errors.As(err, &bad) {
			r.retry, m.err = nil, bad.Err
			return []Message{m}, nil
		} else if err != nil {
			return nil, err
		}
		r.retry = nil
		for _, a := range alerts {
			t := phot.TimeOf(a.MJD)
			if !r.span.overlaps(t, t) {
				continue
			}
			offset, size, err := r.loading.put(record{origin: m.Origin, alert: a})
			if err != nil {
				return nil, err
			}
			r.queue = append(r.queue, place{mjd: a.MJD, spool: r.loading, offset: offset, size: size})
		}
	}
}

func (r *replay) finishLoad() {
	r.feed, r.loading = nil, nil
	slices.SortStableFunc(r.queue, func(a, b place) int { return cmp.Compare(a.mjd, b.mjd) })
}

func (r *replay) yield(limit int) ([]Message, error) {
	var batch []Message
	for size := 0; len(batch) < limit && size < batchBytes && len(r.queue) > 0 && r.due(r.queue[0]); r.queue = r.queue[1:] {
		p := r.queue[0]
		rec, err := p.spool.take(p.offset, p.size)
		if err != nil {
			return nil, err
		}
		if p.spool.waiting == 0 {
			p.spool.close()
		}
		batch, size = append(batch, Message{Origin: rec.origin, alerts: []alert.Alert{rec.alert}}), size+p.size
	}
	return batch, nil
}

func (r *replay) Close() error {
	r.feed.close()
	if r.loading != nil {
		r.loading.close()
	}
	for _, p := range r.queue {
		p.spool.close()
	}
	r.feed, r.loading, r.queue, r.parts, r.undated = nil, nil, nil, nil, nil
	return nil
}
