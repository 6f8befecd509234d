package state

import "context"

// Report is what a worker has made of a job.
type Report struct {
	Job Job
	// Next is the object's next stage. One that has gained points under the lease
	// goes to Changed instead, unless it is to be Due.
	Next Stage
	// Night is the night that a Held object waits out.
	Night int
	// Priority, if any, is that with which the object joins queues from now on.
	Priority *Priority
	// Outcome, if any, replaces the last one and clears the count of failures.
	Outcome *Outcome
	// PLensed, unless 0, joins [Object.Probabilities].
	PLensed float64
	// Failure, if any, is recorded and counted.
	Failure string
	Event   *Event
}

// Event is an announcement to be stored and delivered.
type Event struct {
	Notice
	Body  []byte
	Sinks []string // it joins the outbox of each
}

// Finish ends jobs, each on a different object, and counts those that were still
// this worker's; the others change nothing. An outcome and its event are stored
// together or not at all.
func (s *Store) Finish(ctx context.Context, reports ...Report) (int, error) {
	keys := make([]string, len(reports))
	for i, report := range reports {
		keys[i] = report.Job.ID()
	}
	edits, err := s.update(ctx, keys, func(i int, r *record) *edit {
		if r == nil || r.lease != reports[i].Job.lease {
			return nil
		}
		return s.finish(r, &reports[i])
	})
	return made(edits), err
}

func (s *Store) finish(r *record, report *Report) *edit {
	e := &edit{record: r}
	if report.Outcome != nil {
		r.Outcome, r.Failures, r.Lapses, r.Error = *report.Outcome, 0, 0, ""
	}
	if report.Priority != nil {
		r.priority = min(max(*report.Priority, 0), MaxPriority)
	}
	r.noteNeighbours(&report.Job)
	r.noteProbability(report.Job.MJD, report.PLensed)
	if report.Failure != "" {
		r.Failures, r.Error = r.Failures+1, report.Failure
	}
	event := report.Event
	if event != nil {
		r.History = append(r.History[max(0, len(r.History)+1-MaxHistory):], event.Notice)
		e.event = event.Body
		for _, sink := range event.Sinks {
			e.outbox = append(e.outbox, outgoing{sink: sink, body: event.Body})
		}
	}
	next := report.Next
	if r.stale && next != Due {
		next = Changed
	}
	s.queue(r, next)
	if next == Held {
		r.rank = int64(report.Night)
	}
	return e
}
