package state

import (
	"context"
	"encoding/json"
	"fmt"
)

// Cutouts are the images of one alert, as PNG files. One that the alert lacked is empty.
type Cutouts struct {
	MJD float64 `json:"mjd"`
	// Proprietary is set for an alert from a ZTF programme other than the public one.
	Proprietary bool `json:"proprietary,omitempty"`
	// Width is that of each image on the sky, in arcsec. North is then up, and east left.
	// It is 0 where neither is known.
	Width      float64 `json:"width"`
	Science    []byte  `json:"science"`
	Reference  []byte  `json:"reference"`
	Difference []byte  `json:"difference"`
}

// cutoutsNote keeps the images apart from the record, which is read for every alert.
func cutoutsNote(key Key) string { return "cutouts:" + key.ID() }

// Cutouts returns the images that are kept of an object, or nil.
func (s *Store) Cutouts(ctx context.Context, key Key) (*Cutouts, error) {
	text, err := s.backend.note(ctx, cutoutsNote(key))
	if err != nil || len(text) == 0 {
		return nil, err
	}
	var c Cutouts
	if err := json.Unmarshal(text, &c); err != nil {
		return nil, fmt.Errorf("%w: the cutouts of %s are damaged: %w", ErrUnreadable, key.ID(), err)
	}
	return &c, nil
}

// KeepCutouts stores an object's images, unless those of a later alert are there.
// They never expire, and so are meant for objects that have had an event.
func (s *Store) KeepCutouts(ctx context.Context, key Key, c Cutouts) error {
	// Images that cannot be read are replaced.
	kept, _ := s.Cutouts(ctx, key)
	if kept != nil && kept.MJD >= c.MJD {
		return nil
	}
	text, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return s.backend.setNote(ctx, cutoutsNote(key), text)
}

func (r *record) writeOrigin(w *writer) {
	if !r.isSlight() || len(r.History) > 0 {
		*w = append(*w, r.Origin...)
	}
}

func (r *record) readOrigin(in *reader) { r.Origin = string(in.bytes(len(in.data))) }
