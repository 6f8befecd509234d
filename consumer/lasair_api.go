package consumer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/snblend/snblend/access/redact"
	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/schemas/avro"
)

// LasairSettings says how to get the light curves that Lasair's ZTF topics leave out.
type LasairSettings struct {
	URL          string `json:"url" help:"address of the API of Lasair for ZTF"`
	Token        string `json:"token" secret:"true" help:"API token, from My Profile on Lasair's site; without it no light curve is fetched"`
	CallsPerHour int    `json:"calls_per_hour" help:"most calls that this process makes in any hour; Lasair allows an account 100, and a power user 10000"`
}

// DefaultLasairSettings has the allowance of an ordinary account, and no token.
func DefaultLasairSettings() LasairSettings {
	return LasairSettings{URL: "https://lasair-ztf.lsst.ac.uk/api", CallsPerHour: 100}
}

// ErrLasairUnavailable is the [ErrUnavailable] of Lasair's API: it is away, it refuses
// the token, or the hour's calls are used up.
var ErrLasairUnavailable = fmt.Errorf("the Lasair API is %w", ErrUnavailable)

const (
	lasairTimeout = 30 * time.Second
	// After a failure the API is left alone for a time that doubles between these
	// two, so that a caller's retries do not use up the hour's calls.
	lasairFirstPause   = time.Second
	lasairLongestPause = 5 * time.Minute
	// lasairClockSkew is how far Lasair's clock may be behind ours.
	lasairClockSkew = time.Minute
	// lasairCachedObjects is the number of light curves kept, at some 10 kB each.
	lasairCachedObjects = 4096
)

// lasairAPI fetches light curves, one at a time. It never waits for its allowance,
// but reports an outage, so that the caller can go on polling Kafka.
type lasairAPI struct {
	settings LasairSettings
	endpoint string
	limits   avro.Limits
	objects  *avro.Decoder[lasairObject]
	client   *http.Client
	now      func() time.Time

	mu      sync.Mutex
	fetched *lru.Cache[string, fetchedAlert]
	calls   []time.Time // when those of the last hour ended, oldest first
	// failure is the answer to every question until pausedUntil.
	failure     error
	pausedUntil time.Time
	pause       time.Duration
}

type fetchedAlert struct {
	alert alert.Alert
	at    time.Time
}

func newLasairAPI(s LasairSettings, limits avro.Limits) (*lasairAPI, error) {
	base, err := url.Parse(s.URL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("url must start with https:// or http:// and name a host")
	}
	if s.CallsPerHour < 1 {
		return nil, errors.New("calls_per_hour must be positive")
	}
	objects, err := avro.NewDecoder[lasairObject](limits)
	if err != nil {
		return nil, err
	}
	fetched, err := lru.New[string, fetchedAlert](lasairCachedObjects)
	if err != nil {
		return nil, err
	}
	client := &http.Client{
		Timeout: lasairTimeout,
		// A redirect would drop the form, and the refusal would be blamed on the object.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &lasairAPI{
		settings: s,
		endpoint: base.JoinPath("object/").String(),
		limits:   limits,
		objects:  objects,
		client:   client,
		now:      time.Now,
		fetched:  fetched,
	}, nil
}

// latestAlert returns the object's newest detection with its whole history. A curve that
// was fetched after passedAt serves again, so a backlog costs one call for each object.
func (l *lasairAPI) latestAlert(ctx context.Context, object string, passedAt time.Time) (alert.Alert, error) {
	if l.settings.Token == "" {
		return alert.Alert{}, errors.New("it names an object but holds no photometry; if it is from Lasair, set lasair.token_file to have the light curve fetched")
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	known, isKnown := l.fetched.Get(object)
	if !isKnown || passedAt.IsZero() || known.at.Before(passedAt.Add(lasairClockSkew)) {
		started := l.now()
		a, err := l.fetch(ctx, object)
		if err != nil {
			return alert.Alert{}, err
		}
		known = fetchedAlert{alert: a, at: started}
		l.fetched.Add(object, known)
	}
	known.alert.Points = slices.Clone(known.alert.Points)
	return known.alert, nil
}

// fetch makes one call, if the allowance and the last failure permit.
func (l *lasairAPI) fetch(ctx context.Context, object string) (alert.Alert, error) {
	now := l.now()
	if now.Before(l.pausedUntil) {
		return alert.Alert{}, l.failure
	}
	l.calls = slices.DeleteFunc(l.calls, func(at time.Time) bool { return now.Sub(at) >= time.Hour })
	if len(l.calls) >= l.settings.CallsPerHour {
		next := l.calls[0].Add(time.Hour).UTC().Format(time.TimeOnly)
		return alert.Alert{}, fmt.Errorf("%w: the %d calls of an hour are used up until %s UTC; narrow the filter, or ask Lasair for more and raise lasair.calls_per_hour",
			ErrLasairUnavailable, l.settings.CallsPerHour, next)
	}
	answer, err := l.post(ctx, object)
	l.calls = append(l.calls, l.now())
	if err == nil {
		err = answer.outage()
	}
	if ctx.Err() != nil {
		return alert.Alert{}, ctx.Err()
	}
	if err != nil {
		l.pause = min(max(2*l.pause, lasairFirstPause), lasairLongestPause)
		l.pausedUntil = l.now().Add(max(l.pause, answer.retryAfter))
		l.failure = fmt.Errorf("%w: %w", ErrLasairUnavailable, err)
		return alert.Alert{}, l.failure
	}
	l.pause = 0
	a, err := l.read(answer, object)
	if err != nil {
		return alert.Alert{}, fmt.Errorf("the Lasair API gives no light curve of %s: %w", object, err)
	}
	return a, nil
}

type lasairAnswer struct {
	status     int
	retryAfter time.Duration
	body       []byte
}

func (l *lasairAPI) post(ctx context.Context, object string) (lasairAnswer, error) {
	form := url.Values{"objectId": {object}, "lasair_added": {"true"}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.endpoint, strings.NewReader(form.Encode()))
	if err != nil {
		return lasairAnswer{}, errors.New("lasair.url is malformed")
	}
	request.Header.Set("Authorization", "Token "+l.settings.Token)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "snblend")
	response, err := l.client.Do(request)
	if err != nil {
		// The outer error repeats the URL, which may hold a secret.
		return lasairAnswer{}, fmt.Errorf("%s: %w", redact.Address(l.settings.URL), errors.Unwrap(err))
	}
	defer response.Body.Close()
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	answer := lasairAnswer{status: response.StatusCode, retryAfter: min(time.Duration(seconds)*time.Second, time.Hour)}
	answer.body, err = io.ReadAll(io.LimitReader(response.Body, int64(l.limits.MessageBytes)+1))
	return answer, err
}

// complaint returns Lasair's own words if it refuses the question, and otherwise "".
func (a lasairAnswer) complaint() string {
	var refusal struct {
		Error string `json:"error"`
	}
	if json.Unmarshal(a.body, &refusal) != nil {
		return ""
	}
	return refusal.Error
}

// outage returns nil if the answer is Lasair's word on the object, whether good or
// bad. A proxy's page or a refused token says nothing of the message.
func (a lasairAnswer) outage() error {
	switch a.status {
	case http.StatusOK:
		_, isJSON := jsonText(a.body)
		// Lasair answers null for an object that it does not know.
		if isJSON || strings.TrimSpace(string(a.body)) == "null" {
			return nil
		}
		return errors.New("its answer is not JSON; check lasair.url")
	case http.StatusBadRequest, http.StatusNotFound:
		if a.complaint() != "" {
			return nil
		}
	case http.StatusUnauthorized, http.StatusForbidden:
		return errors.New("it refuses the token; check lasair.token_file")
	case http.StatusTooManyRequests:
		return errors.New("the account's calls for this hour are used up; lower lasair.calls_per_hour if other programs share the token")
	}
	return fmt.Errorf("it answered %d %s", a.status, http.StatusText(a.status))
}

func (l *lasairAPI) read(answer lasairAnswer, object string) (a alert.Alert, err error) {
	if len(answer.body) > l.limits.MessageBytes {
		return a, fmt.Errorf("its size is %w", &avro.LimitError{Setting: "message_bytes", Limit: l.limits.MessageBytes})
	}
	complaint := answer.complaint()
	if complaint != "" {
		return a, fmt.Errorf("it says %.200q", complaint)
	}
	err = l.objects.JSON(answer.body, func(o *lasairObject) (err error) {
		if o.ObjectID == object {
			a, err = o.alert()
		}
		return err
	})
	if err == nil && a.Object == "" {
		err = errors.New("it does not know the object")
	}
	return a, err
}
