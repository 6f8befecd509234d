package pipeline

import (
	"context"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/phot"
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
	for i, job := range jobs {
		// What cannot be settled here goes to a fit worker, which has a
		// budget for it alone and records what goes wrong.
		reports[i] = state.Report{Job: job, Next: state.Due}
		if tonight := phot.Night(job.MJD); hold && job.Outcome.Night == tonight {
			reports[i].Next, reports[i].Night = state.Held, tonight
		}
		if job.Lapses > 0 || len(job.Points) > checkPoints || budget.Err() != nil {
			continue
		}
		in, err := guard(budget, func() (input, error) { return p.inputOf(&job.Object), nil })
		switch {
		case err != nil:
		case in.examinedIn(job.Outcome):
			reports[i].Next = state.Settled
		case !in.covered && !in.watched && !job.LastNotice().Stands:
			reports[i].Next = state.Settled
			reports[i].Outcome = &state.Outcome{Verdict: string(filter.Insufficient), Night: job.Outcome.Night}
		}
	}
	_, err = p.finish(ctx, reports...)
	p.due.ring()
	return true, err
}

func (p *Pipeline) claim(ctx context.Context, stage state.Stage, limit int) (jobs []state.Job, err error) {
	err = p.retry(ctx, OnState, func() (err error) {
		p.claiming.Lock()
		defer p.claiming.Unlock()
		jobs, err = p.Store.Claim(ctx, stage, limit, p.settings.Lease)
		return err
	})
	return jobs, err
}

func (p *Pipeline) finish(ctx context.Context, reports ...state.Report) (n int, err error) {
	err = p.retry(ctx, OnState, func() (err error) {
		n, err = p.Store.Finish(ctx, reports...)
		return err
	})
	return n, err
}
