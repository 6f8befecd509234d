package binding

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/snblend/snblend/internal/files/lcfile"
)

// pollWait is the longest that a poll blocks, and so the longest that Python may take to notice Ctrl-C.
const pollWait = 100 * time.Millisecond

// job reads and fits some paths in the background.
type job struct {
	session  *session
	request  request
	cancel   context.CancelFunc
	finished chan struct{}

	mu sync.Mutex
	// status holds the rows and warnings since the last poll, and the counts since the start.
	status reply
}

func startJob(s *session, r request) *job {
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{session: s, request: r, cancel: cancel, finished: make(chan struct{})}
	go func() {
		defer close(j.finished)
		err := guarded(func() error { return j.run(ctx) })
		j.update(func(status *reply) {
			status.Finished = true
			if err != nil {
				status.Error = j.aliased(err.Error())
			}
		})
	}()
	return j
}

func (j *job) run(ctx context.Context) error {
	galaxies, err := j.session.loadHosts(ctx)
	if err != nil {
		return err
	}
	curves, err := j.read(ctx)
	if err != nil {
		return err
	}
	j.update(func(status *reply) { status.Total = len(curves) })
	countOne := func() { j.update(func(status *reply) { status.Done++ }) }
	for result, err := range j.session.fitter.Fit(ctx, curves, galaxies, countOne) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		var row []byte
		if err == nil {
			row, err = encodeRow(result, j.request.Details)
		}
		switch {
		case err == nil:
			j.update(func(status *reply) { status.Rows = append(status.Rows, row) })
		case j.request.KeepGoing:
			j.warn(err.Error())
		default:
			return err
		}
	}
	return nil
}

// read takes in everything first, so that a bad file shows before a long run and not after it.
func (j *job) read(ctx context.Context) ([]lcfile.Curve, error) {
	listing := lcfile.List(j.request.Paths)
	if len(listing.Skipped) > 0 {
		j.warn(fmt.Sprintf("%s: skipped for its extension, or for holding no table (%d such files in all)", listing.Skipped[0], len(listing.Skipped)))
	}
	var curves []lcfile.Curve
	for c, err := range lcfile.Read(ctx, listing.Files, j.session.tables, j.session.decoder) {
		switch {
		case err == nil:
			c.Path = j.aliased(c.Path)
			curves = append(curves, c)
		case j.request.KeepGoing:
			j.warn(err.Error())
		default:
			return nil, err
		}
	}
	return curves, ctx.Err()
}

func (j *job) update(change func(status *reply)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	change(&j.status)
}

func (j *job) warn(text string) {
	j.update(func(status *reply) { status.Warnings = append(status.Warnings, text) })
}

// poll waits a little for the job to finish, and hands over what is new.
func (j *job) poll() (news reply) {
	select {
	case <-j.finished:
	case <-time.After(pollWait):
	}
	j.update(func(status *reply) {
		news = *status
		status.Rows = nil
		status.Warnings = nil
	})
	news.Warnings = append(news.Warnings, j.session.takeHostWarnings()...)
	for i, text := range news.Warnings {
		news.Warnings[i] = j.aliased(text)
	}
	return news
}

func (j *job) aliased(text string) string {
	for path, name := range j.request.Aliases {
		text = strings.ReplaceAll(text, path, name)
	}
	return text
}
