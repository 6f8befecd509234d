package producer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/snblend/snblend/schemas"
)

// service is what the HTTP sinks share: pacing, errors that keep secrets, and
// a memory of what has arrived.
type service struct {
	client *http.Client
	gap    time.Duration // between requests
	next   time.Time     // when the next request may start
	// arrived holds the events of a batch that failed further on, so that trying
	// the batch again does not repeat them.
	arrived map[string]bool
}

func newService(gap time.Duration) service {
	return service{gap: gap, arrived: map[string]bool{}, client: &http.Client{
		Timeout: 30 * time.Second,
		// A redirect would turn a POST into a GET that succeeds, and the event would be lost.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// checkURL does not quote the URL, which may be a secret.
func checkURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return errors.New("url must start with https:// or http:// and name a host")
	}
	return nil
}

// refusal is an answer other than success.
type refusal struct {
	status int
	body   []byte
}

func (r *refusal) Error() string {
	return fmt.Sprintf("%d %s: %.300q", r.status, http.StatusText(r.status), r.body)
}

// call makes one request, no sooner than the pace and the last Retry-After allow.
func (s *service) call(ctx context.Context, method, address string, header http.Header, body []byte) ([]byte, error) {
	select {
	case <-time.After(time.Until(s.next)):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the URL is not valid")
	}
	if header != nil {
		request.Header = header
	}
	if request.Header.Get("Content-Type") == "" {
		request.Header.Set("Content-Type", "application/json")
	}
	request.Header.Set("User-Agent", "snblend")
	response, err := s.client.Do(request)
	s.next = time.Now().Add(s.gap)
	failed, ok := errors.AsType[*url.Error](err)
	if ok {
		return nil, failed.Err // without the URL
	} else if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 8<<20))
	if response.StatusCode/100 == 2 {
		return answer, err
	}
	s.next = s.next.Add(retryAfter(response.Header.Get("Retry-After")))
	return nil, &refusal{status: response.StatusCode, body: answer}
}

func retryAfter(value string) time.Duration {
	const longest = time.Hour
	seconds, err := strconv.Atoi(value)
	if err == nil {
		return time.Duration(min(max(seconds, 0), int(longest.Seconds()))) * time.Second
	}
	at, err := http.ParseTime(value)
	if err == nil {
		return min(max(time.Until(at), 0), longest)
	}
	return 0
}

// each delivers the events one by one.
func (s *service) each(ctx context.Context, events []schemas.Candidate, deliver func(context.Context, schemas.Candidate) error) error {
	for i, c := range events {
		key := fmt.Sprint(c.ID, " ", c.Sequence)
		if s.arrived[key] {
			continue
		}
		if err := deliver(ctx, c); err != nil {
			err = fmt.Errorf("event %s of %q: %w", c.ID, c.Object, err)
			answer, answered := errors.AsType[*refusal](err)
			if answered && refuses(answer.status) {
				return &RefusedError{Index: i, OfContent: blamesContent(answer.status), Err: err}
			}
			return err
		}
		s.arrived[key] = true
	}
	clear(s.arrived)
	return nil
}

// Close implements [Sink].
func (s *service) Close() error {
	s.client.CloseIdleConnections()
	return nil
}
