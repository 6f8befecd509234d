package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// pollEvery is how soon a stage notices work that another process has made.
const pollEvery = 250 * time.Millisecond

// signal wakes all who wait on it.
type signal struct {
	mu       sync.Mutex
	notified chan struct{}
}

// next returns a channel that the next notification closes. Taken before looking for
// work, it misses none that comes during the look.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.notified == nil {
		s.notified = make(chan struct{})
	}
	return s.notified
}

func (s *signal) notify() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.notified != nil {
		close(s.notified)
		s.notified = nil
	}
}

// sleep reports false if ctx has ended. It returns early when wake, which may be nil, is closed.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-wake:
	case <-timer.C:
	}
	return ctx.Err() == nil
}

// permanent is the one place that decides between waiting and giving up. Only what
// this release cannot read, or a caller will not wait for, is beyond waiting:
// a server that refuses a password or is full can be mended while the pipeline
// holds on to its work.
func permanent(err error) bool {
	return errors.Is(err, state.ErrUnreadable) || errors.Is(err, schemas.ErrNewerCandidate) || errors.Is(err, errRefusesAll)
}

// retry calls do until it succeeds, fails for good, or ctx ends.
func (p *Pipeline) retry(ctx context.Context, what Dependency, do func() error) error {
	return p.retryWith(ctx, what, func(d time.Duration) { sleep(ctx, d, nil) }, do)
}

func (p *Pipeline) retryWith(ctx context.Context, what Dependency, wait func(time.Duration), do func() error) error {
	const first, longest = 50 * time.Millisecond, 3 * time.Second
	w := &waiter{outages: &p.outages, log: p.Log, on: what}
	defer w.leave()
	for pause := first; ; pause = min(2*pause, longest) {
		err := do()
		switch {
		case err == nil:
			if w.failed {
				p.outages.ended(p.Log, what)
			}
			return nil
		case permanent(err):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		}
		w.fail(err)
		wait(pause)
	}
}

// panicError is a panic that was caught.
type panicError struct {
	cause string
	stack []byte
}

func (e *panicError) Error() string { return "panic: " + e.cause }

// catch turns a panic in do into an error.
func catch[T any](do func() (T, error)) (value T, err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = &panicError{cause: fmt.Sprint(cause), stack: debug.Stack()}
		}
	}()
	return do()
}

// guard is catch that also returns as soon as ctx ends, even if do pays that no heed.
func guard[T any](ctx context.Context, do func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := catch(do)
		done <- outcome{value: value, err: err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}
