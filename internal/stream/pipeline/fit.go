package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// maxLapses bounds the workers that one object can take down, say by using all
// memory. It is far above fit_attempts, since most workers die of other causes.
const maxLapses = 10

// maxReasonBytes bounds the text kept of one verdict or failure, most objects being no candidates.
const maxReasonBytes = 240

// finding is a report with what the funnel counts of it.
type finding struct {
	state.Report
	verdict filter.Verdict // empty if there was nothing new to fit
	depth   filter.Depth
	kind    schemas.EventKind
}

// fit works on one object that is due, and reports whether there was any.
func (p *Pipeline) fit(ctx context.Context) (bool, error) {
	jobs, err := p.claim(ctx, state.Due, 1)
	if err != nil || len(jobs) == 0 {
		return false, err
	}
	job := jobs[0]
	// Read after the claim, the identity is that of the state which the job came from.
	identity, err := p.identity(ctx)
	var found finding
	if err == nil {
		found, err = p.attempt(ctx, job, identity)
	} else if ctx.Err() == nil {
		return true, err
	}
	switch {
	case err != nil && ctx.Err() != nil:
		// Handing the job back spares the next process the wait for the lease.
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_, _ = p.Store.Finish(last, state.Report{Job: job, Next: state.Due})
		return true, ctx.Err()
	case errors.Is(err, errLeaseLost):
		return true, nil
	case err != nil:
		found = finding{Report: p.failure(job, err)}
	}
	n, err := p.finish(ctx, found.Report)
	if n > 0 {
		p.count(found)
	}
	p.changed.notify()
	p.posted.notify()
	return true, err
}

var errLeaseLost = errors.New("another worker has the object")

// attempt examines a job within its time, and renews its lease meanwhile.
func (p *Pipeline) attempt(ctx context.Context, job state.Job, identity state.Identity) (finding, error) {
	if job.Lapses >= maxLapses {
		return finding{}, fmt.Errorf("%d workers in a row died while they had this object", job.Lapses)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, p.settings.FitTimeout, fmt.Errorf("the fit took longer than fit_timeout, %s", p.settings.FitTimeout))
	defer cancel()
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	go func() {
		for sleep(ctx, p.settings.Lease/3, nil) {
			// During an outage the fit goes on; finishing tells whether it still counts.
			held, err := p.Store.Renew(ctx, job, p.settings.Lease)
			if err == nil && !held {
				abandon(errLeaseLost)
			}
		}
	}()
	found, err := guard(ctx, func() (finding, error) { return p.examine(ctx, job, identity) })
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return found, err
}

func (p *Pipeline) examine(ctx context.Context, job state.Job, identity state.Identity) (finding, error) {
	found := finding{Report: state.Report{Job: job, Next: state.Settled}}
	if job.CounterpartOnly {
		return found, nil
	}
	in := p.inputOf(&job.Object, job.Neighbours...)
	if in.examinedIn(job.Outcome) {
		return found, nil
	}
	subject := filter.Subject{Object: in.source.fitName(), Curve: in.source.Points, Host: in.host, Marginal: p.settings.Marginal}
	// Whatever is announced comes from the full fit, and so does not depend on earlier nights.
	subject.Full = !p.settings.WarmStart || in.watched || job.IsCandidate()
	if !subject.Full {
		subject.Memo = in.memoIn(job.Outcome)
	}
	look, err := p.Rules(job.Survey).Examiner.Monitor(ctx, subject)
	if err != nil {
		return found, err
	}
	result := look.Result
	result.Object = job.Name
	found.verdict, found.depth, found.PLensed = result.Verdict, look.Depth, look.Probability
	found.Outcome = &state.Outcome{Verdict: string(result.Verdict), Input: in.digest, Night: lightcurve.Night(in.source.MJD)}
	if look.Probability > 0 {
		// One too small for the stored precision must not pass for no estimate.
		found.Outcome.Probability = max(float32(look.Probability), math.SmallestNonzeroFloat32)
	}
	if len(look.Memo) > 0 {
		found.Outcome.Memo, found.Outcome.Settings = look.Memo, in.settingsMark()
	}
	room := maxReasonBytes
	for _, reason := range result.Reasons {
		room -= len(reason)
		if room >= 0 || len(found.Outcome.Reasons) == 0 {
			found.Outcome.Reasons = append(found.Outcome.Reasons, clip(reason))
		}
	}
	found.Event, found.kind, err = p.eventOf(in, result, identity)
	return found, err
}

func clip(text string) string { return strings.ToValidUTF8(text[:min(len(text), maxReasonBytes)], "") }

// failure sends a job to the back of the queue, or sets it aside if it has had its attempts.
func (p *Pipeline) failure(job state.Job, cause error) state.Report {
	report := state.Report{Job: job, Next: state.Due, Failure: clip(cause.Error())}
	log, message := p.Log.With("object", job.ID(), "cause", cause), "a fit failed and will be tried again"
	if job.Failures+1 >= p.settings.FitAttempts || job.Lapses >= maxLapses {
		report.Next, message = state.Failed, "a fit failed; the object waits for new points or 'snblend state requeue'"
	}
	caught := new(panicError)
	if errors.As(cause, &caught) && job.Failures == 0 {
		log = log.With("stack", string(caught.stack))
	}
	log.Error(message)
	return report
}

func (p *Pipeline) count(found finding) {
	p.tally.add(func(f *Funnel) {
		if found.Failure != "" {
			f.FailedFits++
		}
		if found.verdict != "" {
			f.Fits[found.verdict]++
			f.Looks[found.depth]++
		}
		if found.Event != nil {
			f.Events[found.kind]++
		}
	})
}
