package avro

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"
)

var (
	// ErrUnknownSchema means that neither the folder nor the registry has the id.
	ErrUnknownSchema = errors.New("unknown")
	// ErrUnavailable means that the registry or the folder gave no answer. The id may well be good.
	ErrUnavailable = errors.New("unavailable for now")
)

// Registry finds writer schemas by id: first in a folder, then at a Confluent
// schema registry. It is safe for concurrent use.
type Registry struct {
	dir     string
	url     *url.URL
	limits  Limits
	client  *http.Client
	answers *lru.Cache[uint32, answer]
	flights singleflight.Group

	retryWait time.Duration // before the second try; it doubles
	missLife  time.Duration // spares the registry a request for each message of an unknown id
}

type answer struct {
	schema []byte
	err    error
	at     time.Time
}

// NewRegistry checks a folder and a URL, either of which may be empty. It opens no connection.
func NewRegistry(dir, address string, limits Limits) (*Registry, error) {
	answers, err := lru.New[uint32, answer](limits.CachedSchemas)
	if err != nil {
		return nil, err
	}
	r := &Registry{
		dir: dir, limits: limits, answers: answers, client: &http.Client{Timeout: 10 * time.Second},
		retryWait: 100 * time.Millisecond, missLife: 10 * time.Second,
	}
	if dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("folder of schemas: %w", err)
		}
	}
	if address != "" {
		// The address may hold a password, so no message repeats it.
		r.url, err = url.Parse(address)
		if err != nil || r.url.Host == "" || r.url.Scheme != "http" && r.url.Scheme != "https" {
			return nil, errors.New("the schema registry's address must be a URL that starts with http:// or https://")
		}
	}
	return r, nil
}

// Schema returns the schema with an id. The caller must not change it.
func (r *Registry) Schema(ctx context.Context, id uint32) ([]byte, error) {
	a, ok := r.answers.Get(id)
	if ok && (a.err == nil || time.Since(a.at) < r.missLife) {
		return a.schema, a.err
	}
	name := strconv.FormatUint(uint64(id), 10)
	flight := r.flights.DoChan(name, func() (any, error) {
		// Others may be waiting on this flight, so it outlives its first caller.
		schema, err := r.find(context.WithoutCancel(ctx), name)
		if !errors.Is(err, ErrUnavailable) {
			r.answers.Add(id, answer{schema: schema, err: err, at: time.Now()})
		}
		return schema, err
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-flight:
		schema, _ := result.Val.([]byte)
		return schema, result.Err
	}
}

func (r *Registry) find(ctx context.Context, id string) ([]byte, error) {
	if r.dir != "" {
		schema, err := r.fromFolder(id)
		if schema != nil || err != nil {
			return schema, err
		}
	}
	switch {
	case r.url != nil:
		return r.fromServer(ctx, id)
	case r.dir != "":
		return nil, fmt.Errorf("schema %s is %w; add %s.avsc to %s, or pass --schema-registry", id, ErrUnknownSchema, id, r.dir)
	}
	return nil, fmt.Errorf("schema %s is %w; pass --schema-registry or --schemas", id, ErrUnknownSchema)
}
