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
		Format int64 `json:"snblend_state"`
	}
	exportLine struct {
		Object
		Points      []exportPoint   `json:"points"`
		LastEvent   []byte          `json:"last_event,omitempty"`
		Undelivered []exportPending `json:"undelivered,omitempty"`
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
		Exposure    int64           `json:"exposure,string"`
		Revision    int64           `json:"revision,string"`
	}
)

// Export writes every object, with its last and its undelivered events, and
// counts them. For a consistent copy, nothing else may write meanwhile.
func (s *Store) Export(ctx context.Context, w io.Writer) (n int, err error) {
	undelivered, err := s.undelivered(ctx)
	if err != nil {
		return 0, err
	}
	out := json.NewEncoder(w)
	if err := out.Encode(exportHeader{Format}); err != nil {
		return 0, err
	}
	err = s.Objects(ctx, func(o Object) (err error) {
		line := exportLine{Object: o, Undelivered: undelivered[o.Key]}
		for _, p := range o.Points {
			line.Points = append(line.Points, exportPoint(p))
		}
		if len(o.History) > 0 {
			if line.LastEvent, err = s.LastEvent(ctx, o.Key); err != nil {
				return err
			}
		}
		n++
		return out.Encode(line)
	})
	if err == nil {
		_, err = fmt.Fprintf(w, "{\"objects\":%d}\n", n)
	}
	return n, err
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
			all[p.Key] = append(all[p.Key], exportPending{sink, p.Body})
		}
	}
	return all, nil
}
