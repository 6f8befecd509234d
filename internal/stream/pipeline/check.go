package pipeline

import (
	"context"
	"slices"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

const (
	// checkBatch objects share the round trips of one claim and one finish.
	checkBatch = 128
	// Above checkPoints, even finding the window is work for a fit worker.
	checkPoints = 1000
)

// check looks at one batch of changed objects, and reports whether there were any.
// With hold, an object that has had tonight's fit waits for the night's end.
func (p *Pipeline) check(ctx context.Context, hold bool) (bool, error) {
	jobs, err := p.claim(ctx, state.Changed, checkBatch)
	if err != nil || len(jobs) == 0 {
		return false, err
	}
	budget, cancel := context.WithTimeout(ctx, min(p.settings.Lease/2, 5*time.Second))
	defer cancel()
	reports := make([]state.Report, len(jobs))
	for i := range jobs {
		reports[i] = p.checkOne(budget, &jobs[i], hold)
	}
	_, err = p.finish(ctx, reports...)
	p.due.notify()
	return true, err
}

func (p *Pipeline) checkOne(ctx context.Context, job *state.Job, hold bool) state.Report {
	report := state.Report{Job: *job, Next: state.Settled}
	if job.CounterpartOnly {
		return report
	}
	// What cannot be settled here goes to a fit worker, which has a
	// budget for it alone and records what goes wrong.
	in := input{source: source{Object: job.Object}, covered: true, watched: p.Lenses.Watches(job.Name, job.RA, job.Dec)}
	if job.Lapses == 0 && len(job.Points) <= checkPoints && ctx.Err() == nil {
		found, err := guard(ctx, func() (input, error) { return p.inputOf(&job.Object, job.Neighbours...), nil })
		if err == nil && found.examinedIn(job.Outcome) {
			return report
		}
		if err == nil {
			in = found
		}
	}
	priority, tonight := priorityOf(&in.source, in.watched), lightcurve.Night(in.source.MJD)
	report.Priority = &priority
	switch {
	case !in.covered && priority != urgent:
		report.Outcome = &state.Outcome{Verdict: string(filter.Insufficient), Night: job.Outcome.Night}
	// The next exposure may make a promising object a candidate, which is worth a second fit in one night.
	case hold && job.Outcome.Night == tonight && priority != promising:
		report.Next, report.Night = state.Held, tonight
	default:
		report.Next = state.Due
	}
	return report
}

// claim leases objects, and finds their neighbours.
func (p *Pipeline) claim(ctx context.Context, stage state.Stage, limit int) (jobs []state.Job, err error) {
	err = p.retry(ctx, OnState, func() (err error) {
		p.claiming.Lock()
		defer p.claiming.Unlock()
		jobs, err = p.Store.Claim(ctx, stage, limit, p.settings.Lease)
		return err
	})
	if err != nil || len(jobs) == 0 {
		return nil, err
	}
	err = p.retry(ctx, OnState, func() error { return p.Store.FindNeighbours(ctx, jobs) })
	if slices.ContainsFunc(jobs, func(job state.Job) bool { return len(job.Neighbours) > 0 }) {
		p.changed.notify()
	}
	return jobs, err
}

func (p *Pipeline) finish(ctx context.Context, reports ...state.Report) (n int, err error) {
	err = p.retry(ctx, OnState, func() (err error) {
		n, err = p.Store.Finish(ctx, reports...)
		return err
	})
	return n, err
}
