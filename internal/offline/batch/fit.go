package batch

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"sync"

	"github.com/spf13/pflag"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/settings"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/lightcurve"
)

// Settings says how curves are fitted.
type Settings struct {
	Profiles Profiles
	Hosts    hosts.Settings
	// Jobs is the number of objects fitted at once; 0 is one for each core.
	Jobs int
}

// Bind offers the settings as flags. They are filled by [settings.Set.Load].
func Bind(set *settings.Set, flags *pflag.FlagSet) *Settings {
	s := &Settings{Hosts: hosts.DefaultSettings()}
	s.Profiles.Bind(set, flags)
	set.Bind(flags, "", &s.Hosts)
	flags.IntVarP(&s.Jobs, "jobs", "j", 0, "objects fitted at once (default: one for each core)")
	return s
}

// Fitter fits each curve under its survey's profile. It is safe for concurrent use.
type Fitter struct {
	profiles map[alert.Survey]filter.Profile
	jobs     int
}

// NewFitter checks the settings, but for those of the hosts, which [LoadHosts] does.
func (s *Settings) NewFitter() (*Fitter, error) {
	f := &Fitter{profiles: map[alert.Survey]filter.Profile{}, jobs: s.Jobs}
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		profile, err := s.Profiles.For(survey)
		if err != nil {
			return nil, err
		}
		f.profiles[survey] = profile
	}
	if f.jobs < 0 {
		return nil, errors.New("--jobs must not be negative")
	}
	if f.jobs == 0 {
		f.jobs = runtime.GOMAXPROCS(0)
	}
	return f, nil
}

// Profile returns the profile under which a survey's curves are fitted.
func (f *Fitter) Profile(survey alert.Survey) filter.Profile { return f.profiles[survey] }

// Result is one line of the JSON of the command fit.
type Result struct {
	filter.Result
	Survey alert.Survey `json:"survey"`
	Origin string       `json:"origin"`
	Notes  []string     `json:"notes,omitempty"`
	// Curve holds all the points that were read, fitted or not.
	Curve lightcurve.Curve `json:"-"`
}

// outcome is a result, or why there is none.
type outcome struct {
	result Result
	err    error
}

// leadPerJob is how many objects a core may get ahead of the one that is yielded next.
// Most curves fail the coverage cut at once, so a slow one needs a long lead to keep the other cores busy.
const leadPerJob = 128

// Fit yields an outcome for each curve, in their order. It calls done, from
// any goroutine, as each is finished.
func (f *Fitter) Fit(ctx context.Context, curves []lcfile.Curve, galaxies *Hosts, done func()) iter.Seq2[Result, error] {
	subjects := make([]filter.Subject, len(curves))
	for i, c := range curves {
		subjects[i] = filter.Subject{Object: c.Object, Curve: c.Points, Host: galaxies.Find(c)}
	}
	// A table that does not suit should show before the fits have taken their time.
	if len(curves) > 0 {
		galaxies.Review()
	}
	return func(yield func(Result, error) bool) {
		var running sync.WaitGroup
		ctx, cancel := context.WithCancel(ctx)
		defer running.Wait()
		defer cancel()
		outcomes := make(chan chan outcome, f.jobs*leadPerJob)
		cores := make(chan struct{}, f.jobs)
		running.Go(func() {
			defer close(outcomes)
			for i, c := range curves {
				next := make(chan outcome, 1)
				select {
				case outcomes <- next:
				case <-ctx.Done():
					return
				}
				cores <- struct{}{}
				running.Go(func() {
					o := f.fitOne(ctx, c, subjects[i])
					done()
					next <- o
					<-cores
				})
			}
		})
		for next := range outcomes {
			o := <-next
			if !yield(o.result, o.err) {
				return
			}
		}
	}
}

// fitOne keeps one object's panic from costing the others their results.
func (f *Fitter) fitOne(ctx context.Context, c lcfile.Curve, subject filter.Subject) (o outcome) {
	defer func() {
		cause := recover()
		if cause != nil {
			o.err = fmt.Errorf("%s: the fit of %s crashed (%v); please report it with the file", c.Path, c.Object, cause)
		}
	}()
	if err := ctx.Err(); err != nil {
		return outcome{err: err}
	}
	o.result = Result{Survey: c.Survey, Origin: c.Path, Notes: c.Notes, Curve: c.Points}
	o.result.Result, _, o.err = f.profiles[c.Survey].Assess(ctx, subject)
	return o
}
