package state

import (
	"cmp"
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// Add merges alerts into their objects, in one batch, and queues those that gain
// points. What is stored depends on neither the order nor the repetition of
// alerts. An alert's counterparts become objects too. Invalid points and keys are left out. It returns the objects that have passed
// [Options.MaxPoints] for the first time.
func (s *Store) Add(ctx context.Context, alerts []alert.Alert) (trimmed []Key, err error) {
	var keys []string
	var news []Object
	at, points := map[Key]int{}, 0
	take := func(o Object) {
		points += len(o.Points)
		i, seen := at[o.Key]
		if seen {
			s.merge(&news[i], &o)
			return
		}
		at[o.Key] = len(news)
		keys, news = append(keys, o.ID()), append(news, o)
	}
	for _, a := range alerts {
		o, ok := objectOf(a)
		if !ok {
			continue
		}
		if s.keepClearest {
			o.Clearest = sightingOf(a)
		}
		take(o)
		for _, counterpart := range a.Counterparts {
			other, ok := counterpartOf(counterpart)
			if ok {
				take(other)
			}
		}
	}
	if points < manyPoints {
		return s.addObjects(ctx, keys, news)
	}
	// One half is merged and encoded while the backend takes the other.
	half := len(keys) / 2
	var more []Key
	var other errgroup.Group
	other.Go(func() (err error) {
		more, err = s.addObjects(ctx, keys[half:], news[half:])
		return err
	})
	trimmed, err = s.addObjects(ctx, keys[:half], news[:half])
	err = cmp.Or(err, other.Wait())
	return append(trimmed, more...), err
}

// manyPoints take longer to merge and encode than a second write does.
const manyPoints = 10_000

func (s *Store) addObjects(ctx context.Context, keys []string, news []Object) (trimmed []Key, err error) {
	wasTrimmed := make([]bool, len(keys))
	edits, err := s.update(ctx, keys, func(i int, r *record) *edit {
		if r == nil {
			r = &record{Object: Object{Key: news[i].Key, Stage: Settled, CounterpartOnly: true}}
		}
		wasTrimmed[i] = r.Trimmed
		if !s.absorb(r, &news[i]) {
			return nil
		}
		return &edit{record: r}
	})
	for i, e := range edits {
		if e != nil && e.record.Trimmed && !wasTrimmed[i] {
			trimmed = append(trimmed, e.record.Key)
		}
	}
	return trimmed, err
}

// objectOf leaves the points as they are, since merging sorts and sifts them anyway.
func objectOf(a alert.Alert) (Object, bool) {
	o := Object{Key: Key{Survey: a.Survey, Name: a.Object}, RA: a.RA, Dec: a.Dec, MJD: a.MJD, Nearest: a.Nearest, Galaxy: a.Galaxy, Points: a.Points, Origin: a.Origin}
	// An object holds its own survey's points alone.
	qualified := func(p lightcurve.Point) bool { return len(p.Band) > 1 }
	if slices.ContainsFunc(o.Points, qualified) {
		o.Points = slices.DeleteFunc(slices.Clone(o.Points), qualified)
	}
	if !lightcurve.PlausibleMJD(o.MJD) || !slices.ContainsFunc(o.Points, lightcurve.Point.Valid) {
		o.Points = lightcurve.Merge(o.Points, nil)
		if len(o.Points) == 0 {
			return o, false
		}
		if !lightcurve.PlausibleMJD(o.MJD) {
			o.MJD = o.Points[len(o.Points)-1].MJD
		}
	}
	if !(math.Abs(o.RA) <= 360 && math.Abs(o.Dec) <= 90) {
		o.RA, o.Dec = 0, 0
	}
	return o, o.Valid()
}

// counterpartOf dates an object by its last point, but a little earlier, so that
// the object's own alert of that exposure counts as the later one.
func counterpartOf(c alert.Counterpart) (Object, bool) {
	const earlier = 60.0 / 86400 // days
	o, ok := objectOf(alert.Alert{Survey: c.Survey, Object: c.Object, RA: c.RA, Dec: c.Dec, Points: c.Points})
	last, detected := o.Points.LastDetection()
	if detected {
		o.MJD = last.MJD
	}
	o.MJD -= earlier
	o.CounterpartOnly = true
	return o, ok
}

// merge adds other's points, position and galaxy to o.
func (s *Store) merge(o, other *Object) {
	if cmp.Or(cmp.Compare(other.MJD, o.MJD), cmp.Compare(other.RA, o.RA), cmp.Compare(other.Dec, o.Dec)) > 0 {
		o.MJD, o.RA, o.Dec, o.Nearest = other.MJD, other.RA, other.Dec, other.Nearest
		o.Origin = other.Origin
	}
	o.CounterpartOnly = o.CounterpartOnly && other.CounterpartOnly
	o.Clearest = clearer(o.Clearest, other.Clearest)
	if alert.CompareGalaxies(other.Galaxy, o.Galaxy) > 0 {
		o.Galaxy = other.Galaxy
	}
	o.Points = lightcurve.Merge(o.Points, other.Points)
	o.Trimmed = o.Trimmed || other.Trimmed || len(o.Points) > s.maxPoints
	o.Points = thin(o.Points, s.maxPoints)
}

// absorb merges into a record, queues it if anything changes that a fit depends on, and
// reports whether anything changed at all.
func (s *Store) absorb(r *record, other *Object) bool {
	old := r.Object
	s.merge(&r.Object, other)
	sameInput := slices.Equal(old.Points, r.Points) && old.Clearest == r.Clearest && old.CounterpartOnly == r.CounterpartOnly &&
		alert.CompareGalaxies(old.Galaxy, r.Galaxy) == 0
	if sameInput {
		return old.MJD != r.MJD || old.RA != r.RA || old.Dec != r.Dec || old.Trimmed != r.Trimmed
	}
	r.unshared++
	s.wake(r)
	return true
}

// wake has an object looked at again, because its input has changed.
func (s *Store) wake(r *record) {
	r.Failures, r.Lapses = 0, 0
	if r.lease != 0 {
		r.stale = true
	} else if r.Stage != Changed && r.Stage != Due {
		s.queue(r, Changed)
	}
}
