package state

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// An export is JSON lines: a header, a line for each object, and a trailer whose
// count shows that none is missing.
type (
	exportHeader struct {
		Format   int64    `json:"snblend_state"`
		Identity Identity `json:"identity,omitzero"`
	}
	exportLine struct {
		Object
		Points      []exportPoint   `json:"points"`
		LastEvent   []byte          `json:"last_event,omitempty"`
		Undelivered []exportPending `json:"undelivered,omitempty"`
		Cutouts     *Cutouts        `json:"cutouts,omitempty"`
		Objects     *int            `json:"objects,omitempty"` // only in the trailer
	}
	exportPending struct {
		Sink string `json:"sink"`
		Body []byte `json:"body"`
	}
	// exportPoint is a point with every field shown.
	exportPoint struct {
		MJD         float64         `json:"mjd"`
		Band        lightcurve.Band `json:"band"`
		Flux        float64         `json:"flux"`
		FluxErr     float64         `json:"fluxerr"`
		Kind        lightcurve.Kind `json:"kind,omitempty"`
		Proprietary bool            `json:"proprietary,omitempty"`
		Withdrawals uint8           `json:"withdrawals,omitempty"`
		PositionErr float32         `json:"position_err,omitempty"`
		Exposure    int64           `json:"exposure,string"`
		Revision    int64           `json:"revision,string"`
		RA          float64         `json:"ra,omitempty"`
		Dec         float64         `json:"dec,omitempty"`
	}
)

// Export writes every object, with its events and its cutouts, and counts
// them. Others may write meanwhile: the copy then holds all that was stored when it
// began, and every event that it records is either delivered or in it.
func (s *Store) Export(ctx context.Context, w io.Writer) (n int, err error) {
	identity, err := s.Identity(ctx)
	if err != nil {
		return 0, err
	}
	out := json.NewEncoder(w)
	if err := out.Encode(exportHeader{Format: Format, Identity: identity}); err != nil {
		return 0, err
	}
	write := func(line exportLine) error {
		line.Points = convert(line.Object.Points, func(p lightcurve.Point) exportPoint { return exportPoint(p) })
		n++
		return out.Encode(line)
	}
	// The few objects with events wait until the outboxes have been read. Read
	// before the objects, the outboxes would lack the events made in between.
	var announced []exportLine
	err = s.Objects(ctx, func(o Object) error {
		if len(o.History) == 0 {
			return write(exportLine{Object: o})
		}
		line, err := s.withLastEvent(ctx, o)
		announced = append(announced, line)
		return err
	})
	if err != nil {
		return n, err
	}
	undelivered, err := s.undelivered(ctx)
	if err != nil {
		return n, err
	}
	for _, line := range announced {
		line.Undelivered = undelivered[line.Key]
		line.Cutouts, err = s.Cutouts(ctx, line.Key)
		if err != nil {
			return n, err
		}
		if err := write(line); err != nil {
			return n, err
		}
	}
	_, err = fmt.Fprintf(w, "{\"objects\":%d}\n", n)
	return n, err
}

// withLastEvent reads again if an event comes between an object and its last event.
func (s *Store) withLastEvent(ctx context.Context, o Object) (exportLine, error) {
	for {
		event, err := s.LastEvent(ctx, o.Key)
		if err != nil {
			return exportLine{}, err
		}
		now, err := s.Get(ctx, o.Key)
		if err != nil || now.LastNotice() == o.LastNotice() {
			return exportLine{Object: now, LastEvent: event}, err
		}
		o = now
	}
}

func (s *Store) undelivered(ctx context.Context) (map[Key][]exportPending, error) {
	backlog, err := s.backend.backlog(ctx)
	if err != nil {
		return nil, err
	}
	all := map[Key][]exportPending{}
	for _, sink := range slices.Sorted(maps.Keys(backlog)) {
		pending, err := s.Pending(ctx, sink, math.MaxInt32)
		if err != nil {
			return nil, err
		}
		for _, p := range pending {
			all[p.Key] = append(all[p.Key], exportPending{Sink: sink, Body: p.Body})
		}
	}
	return all, nil
}
