package state

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// Import reads what [Store.Export] wrote, and counts the objects. Their points
// are merged with those stored, and the later history of events, mark and cutouts
// win, so an import can be repeated. After an error, the objects counted are in the store.
func (s *Store) Import(ctx context.Context, r io.Reader) (n int, err error) {
	in := json.NewDecoder(r)
	var header exportHeader
	if err := in.Decode(&header); err != nil || header.Format < 1 {
		return 0, fmt.Errorf("%w: this is not what 'snblend state export' writes", ErrUnreadable)
	}
	if header.Format > Format {
		return 0, newerFormat("the export", header.Format, Format)
	}
	if err := s.inherit(ctx, header.Identity); err != nil {
		return 0, err
	}
	var batch []exportLine
	for {
		var line exportLine
		fault := in.Decode(&line)
		if fault == nil && line.Objects == nil {
			fault = line.restore()
		}
		last := fault != nil || line.Objects != nil
		if last || len(batch) == batchSize || slices.ContainsFunc(batch, func(l exportLine) bool { return l.Key == line.Key }) {
			if err := s.importBatch(ctx, batch); err != nil {
				return n, err
			}
			n, batch = n+len(batch), batch[:0]
		}
		switch {
		case errors.Is(fault, io.EOF), errors.Is(fault, io.ErrUnexpectedEOF):
			return n, fmt.Errorf("the export is cut short after %d objects; export it again", n)
		case fault != nil:
			return n, fmt.Errorf("line %d of the export: %w", n+2, fault)
		case last && (*line.Objects != n || in.More()):
			return n, fmt.Errorf("the export should end after %d objects, and does not; export it again", *line.Objects)
		case last:
			return n, nil
		}
		batch = append(batch, line)
	}
}

// inherit gives an export's identity to a state that has none, and its floor to one whose own is lower.
func (s *Store) inherit(ctx context.Context, exported Identity) error {
	if exported.ID == "" {
		return nil
	}
	own, err := s.Identify(ctx, exported)
	if err != nil || own.SequenceFloor >= exported.SequenceFloor {
		return err
	}
	own.SequenceFloor = exported.SequenceFloor
	return s.SetIdentity(ctx, own)
}

// restore checks a line and moves its points into its object.
func (l *exportLine) restore() error {
	a := alert.Alert{Survey: l.Survey, Object: l.Name, RA: l.RA, Dec: l.Dec, MJD: l.MJD, Nearest: l.Nearest}
	for _, p := range l.Points {
		if p.Kind > lightcurve.Withdrawn {
			return fmt.Errorf("%s has a point of the unknown kind %d", l.ID(), p.Kind)
		}
		a.Points = append(a.Points, lightcurve.Point(p))
	}
	a.Points = lightcurve.Merge(a.Points, nil)
	o, ok := objectOf(a)
	if !ok || len(o.Points) != len(l.Points) || !slices.Contains(stageCodes, l.Stage) {
		return fmt.Errorf("%s has a bad name, stage or point", l.ID())
	}
	if err := l.Mark.validate(); err != nil {
		return fmt.Errorf("%s has a %w", l.ID(), err)
	}
	l.Object.Points, l.MJD = o.Points, o.MJD
	return nil
}

func (s *Store) importBatch(ctx context.Context, lines []exportLine) error {
	keys := make([]string, len(lines))
	for i, line := range lines {
		keys[i] = line.ID()
	}
	_, err := s.update(ctx, keys, func(i int, r *record) *edit {
		line := &lines[i]
		marked := r != nil && line.Mark.At.After(r.Mark.At)
		if marked {
			r.Mark = line.Mark
		}
		switch {
		case r == nil:
			r = &record{Object: line.Object}
			s.queue(r, line.Stage)
			if r.Stage == Held {
				r.rank = int64(r.Outcome.Night)
			}
		case line.LastNotice().Sequence > r.LastNotice().Sequence:
			s.merge(&r.Object, &line.Object)
			r.Outcome, r.History, r.Probabilities = line.Outcome, line.History, line.Probabilities
			s.queue(r, Changed)
		case s.absorb(r, &line.Object) || marked:
			return &edit{record: r}
		default:
			return nil
		}
		e := &edit{record: r, event: line.LastEvent}
		for _, p := range line.Undelivered {
			e.outbox = append(e.outbox, outgoing{sink: p.Sink, body: p.Body})
		}
		return e
	})
	for _, line := range lines {
		if err == nil && line.Cutouts != nil {
			err = s.KeepCutouts(ctx, line.Key, *line.Cutouts)
		}
	}
	return err
}
