package state

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/snblend/snblend/lightcurve/sphere"
)

// One source can have several objects: ZTF sometimes gives it two ids, and each survey
// has its own. The store keeps them apart, and finds them by position when one is
// examined. So what it holds stays independent of the order of the alerts, and no write
// has to change two records at once.
//
// An object is written before it looks for its neighbours. Of two that arrive together
// in different processes, at least one therefore sees the other, and wakes it.

// sky orders the objects by [sphere.Position.Ordinal].
const sky index = "sky"

const (
	// NeighbourRadius (arcsec) is the distance up to which objects are neighbours.
	NeighbourRadius = 4.0
	// MaxNeighbours is more than any one source has. An object with more beside it, as
	// in the halo of a bright star, counts as having none.
	MaxNeighbours = 8
)

// Position returns the place, in degrees, of the detection with the highest
// signal-to-noise ratio, or failing that of the latest alert. It is 0, 0 if unknown.
func (o *Object) Position() (ra, dec float64) {
	ra, dec = o.RA, o.Dec
	clearest := math.Inf(-1)
	for i := range o.Points {
		p := &o.Points[i]
		if (p.RA != 0 || p.Dec != 0) && p.Flux/p.FluxErr > clearest && p.Located() {
			clearest, ra, dec = p.Flux/p.FluxErr, p.RA, p.Dec
		}
	}
	return ra, dec
}

// isSlight reports whether an object has too few points for any fit. Most objects are such,
// mainly artefacts and asteroids. They get no place in the index of the sky and keep no
// origin, which together would add half to their memory.
func (o *Object) isSlight() bool {
	const leastFitted = 3 // points
	return len(o.Points) < leastFitted
}

// position is nil for an object that can have no neighbours.
func (o *Object) position() *sphere.Position {
	if o.isSlight() {
		return nil
	}
	return sphere.At(o.Position())
}

// indexedPosition also places every announced object, so that [Store.Around] finds it.
func (o *Object) indexedPosition() *sphere.Position {
	if len(o.History) > 0 {
		return sphere.At(o.Position())
	}
	return o.position()
}

// place enters a record in the index of the sky, if it is not yet there.
func (r *record) place() {
	if !r.placed {
		r.placed = true
		r.unshared++
	}
}

// Around returns the objects within [NeighbourRadius] of a position in degrees. Of those
// with under three points, it finds only the ones that have had an event.
func (s *Store) Around(ctx context.Context, ra, dec float64) ([]Object, error) {
	centre := sphere.At(ra, dec)
	if centre == nil {
		return nil, nil
	}
	found, err := s.idsAround(ctx, []sphere.Position{*centre}, batchSize)
	if err != nil {
		return nil, err
	}
	var near []Object
	err = s.read(ctx, found[0], func(o Object) error {
		if isNear(centre, o.indexedPosition()) {
			near = append(near, o)
		}
		return nil
	})
	return near, err
}

func isNear(p, q *sphere.Position) bool {
	return p != nil && q != nil && p.Separation(*q) <= NeighbourRadius*sphere.Arcsec
}

// idsAround returns, for each centre, the sorted ids of the objects that may be near it.
// It stops at limit objects for each range of the index.
func (s *Store) idsAround(ctx context.Context, centres []sphere.Position, limit int) ([][]string, error) {
	var ranges [][2]float64
	var owners []int
	for i, centre := range centres {
		for _, r := range centre.OrdinalRanges(NeighbourRadius * sphere.Arcsec) {
			ranges, owners = append(ranges, r), append(owners, i)
		}
	}
	found, err := lowestOfEach(ctx, s.backend, sky, ranges, limit)
	ids := make([][]string, len(centres))
	for n, entries := range found {
		for _, e := range entries {
			ids[owners[n]] = append(ids[owners[n]], e.key)
		}
	}
	for i := range ids {
		ids[i] = sortedSet(ids[i])
	}
	return ids, err
}

func sortedSet(ids []string) []string {
	slices.Sort(ids)
	return slices.Compact(ids)
}

// FindNeighbours sets the [Job.Neighbours] of jobs, and queues the neighbours that have
// yet to learn of a job's latest points. It may be repeated.
func (s *Store) FindNeighbours(ctx context.Context, jobs []Job) error {
	ids, err := s.possibleNeighbours(ctx, jobs)
	if err != nil {
		return err
	}
	stored := map[string]Object{}
	err = s.read(ctx, sortedSet(slices.Concat(ids...)), func(o Object) error {
		stored[o.ID()] = o
		return nil
	})
	if err != nil {
		return err
	}
	// wakers lists, for each object to wake, the neighbours that it must know of.
	wakers := map[string][]string{}
	for i := range jobs {
		job := &jobs[i]
		job.Neighbours, job.searched = nil, true
		centre := job.position()
		for _, id := range ids[i] {
			o, exists := stored[id]
			if !exists || !isNear(centre, o.position()) {
				continue
			}
			job.Neighbours = append(job.Neighbours, o)
			if job.unshared > 0 || !slices.Contains(job.known, id) {
				wakers[id] = append(wakers[id], job.ID())
			}
		}
		// One that is no longer a neighbour may still have this object's points in its fit.
		for _, id := range difference(job.known, job.neighbourIDs()) {
			wakers[id] = slices.Clip(wakers[id]) // woken, with no neighbour to add
		}
	}
	return s.wakeNeighbours(ctx, wakers)
}

// possibleNeighbours searches the sky for the jobs that have changed. Any other has
// been told of every object that has come to lie beside it.
func (s *Store) possibleNeighbours(ctx context.Context, jobs []Job) ([][]string, error) {
	ids := make([][]string, len(jobs))
	var centres []sphere.Position
	var changed []int
	for i := range jobs {
		position := jobs[i].position()
		if jobs[i].unshared > 0 && position != nil {
			centres, changed = append(centres, *position), append(changed, i)
		} else {
			ids[i] = jobs[i].known
		}
	}
	// The limit leaves room for the object itself, and for one more to show a crowd.
	found, err := s.idsAround(ctx, centres, MaxNeighbours+2)
	for n, i := range changed {
		ids[i] = difference(found[n], []string{jobs[i].ID()})
	}
	for i := range ids {
		if len(ids[i]) > MaxNeighbours {
			ids[i] = nil
		}
	}
	return ids, err
}

func (s *Store) wakeNeighbours(ctx context.Context, wakers map[string][]string) error {
	keys := slices.Sorted(maps.Keys(wakers))
	_, err := s.update(ctx, keys, func(i int, r *record) *edit {
		if r == nil {
			return nil
		}
		r.neighbours = sortedSet(append(r.neighbours, wakers[keys[i]]...))
		s.wake(r)
		return &edit{record: r}
	})
	return err
}

// noteNeighbours records what a finished job has found, and keeps what came in under its lease.
func (r *record) noteNeighbours(job *Job) {
	if !job.searched {
		return
	}
	r.unshared -= job.unshared
	r.neighbours = sortedSet(append(difference(r.neighbours, job.known), job.neighbourIDs()...))
}

func (j *Job) neighbourIDs() []string {
	return convert(j.Neighbours, func(o Object) string { return o.ID() })
}

// difference returns the ids that are not among the others.
func difference(ids, others []string) (rest []string) {
	for _, id := range ids {
		if !slices.Contains(others, id) {
			rest = append(rest, id)
		}
	}
	return rest
}
