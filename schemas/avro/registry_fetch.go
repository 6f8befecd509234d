package avro

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// fromFolder reads ID.avsc, ID.json, ID, or failing those ID.anything.avsc or
// .json. It returns nil if there is none.
func (r *Registry) fromFolder(id string) ([]byte, error) {
	entries, err := os.ReadDir(r.dir)
	if err != nil {
		return nil, fmt.Errorf("the folder of schemas is %w: %w", ErrUnavailable, err)
	}
	var names []string
	for _, e := range entries {
		ext := filepath.Ext(e.Name())
		if !e.IsDir() && (e.Name() == id || strings.HasPrefix(e.Name(), id+".") && (ext == ".avsc" || ext == ".json")) {
			names = append(names, e.Name())
		}
	}
	if names == nil {
		return nil, nil
	}
	f, err := os.Open(filepath.Join(r.dir, slices.MinFunc(names, func(a, b string) int { return len(a) - len(b) })))
	if err != nil {
		return nil, fmt.Errorf("schema %s is %w: %w", id, ErrUnavailable, err)
	}
	defer f.Close()
	text, err := r.readAnswer(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name(), err)
	}
	schema := unwrapAnswer(text)
	if schema != nil {
		return schema, nil
	}
	return text, nil
}

func (r *Registry) fromServer(ctx context.Context, id string) ([]byte, error) {
	const tries = 3
	for try := 1; ; try++ {
		schema, err := r.get(ctx, id)
		var limit *LimitError
		switch {
		case err == nil || errors.Is(err, ErrUnknownSchema):
			return schema, err
		case errors.As(err, &limit):
			return nil, fmt.Errorf("schema %s is %w", id, err)
		case try == tries:
			return nil, fmt.Errorf("the schema registry at %s is %w (schema %s: %w); check --schema-registry, or work offline with --schemas",
				r.url.Host, ErrUnavailable, id, err)
		}
		time.Sleep(r.retryWait << (try - 1))
	}
}

// get takes only the registry's own "schema not found" as a verdict on the id. Any
// other failure, a refused login or a proxy's 404 included, says nothing of the message.
func (r *Registry) get(ctx context.Context, id string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.url.JoinPath("schemas", "ids", id).String(), nil)
	if err != nil {
		return nil, errors.New("the address is malformed")
	}
	request.Header.Set("Accept", "application/vnd.schemaregistry.v1+json, application/json")
	response, err := r.client.Do(request)
	failure := (*url.Error)(nil)
	if errors.As(err, &failure) {
		return nil, failure.Err // without the URL, which may hold a secret
	} else if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
	case http.StatusNotFound:
		if !saysSchemaNotFound(response.Body) {
			return nil, fmt.Errorf("it answered %s without the registry's code for an unknown schema, as a proxy or a wrong path does", response.Status)
		}
		return nil, fmt.Errorf("schema %s is %w to the registry at %s; check --schema-registry", id, ErrUnknownSchema, r.url.Host)
	default:
		return nil, fmt.Errorf("it answered %s", response.Status)
	}
	text, err := r.readAnswer(response.Body)
	if err != nil {
		return nil, err
	}
	schema := unwrapAnswer(text)
	if schema != nil {
		return schema, nil
	}
	return nil, errors.New("its answer holds no schema")
}

// saysSchemaNotFound reads the body of a 404. The registry itself answers a wrong
// path with JSON too, but with the plain code 404.
func saysSchemaNotFound(body io.Reader) bool {
	const (
		schemaNotFound = 40403
		longestBody    = 64 << 10 // bytes
	)
	var failure struct {
		Code int `json:"error_code"`
	}
	err := json.NewDecoder(io.LimitReader(body, longestBody)).Decode(&failure)
	return err == nil && failure.Code == schemaNotFound
}

// readAnswer allows for the escaping that can double a schema inside JSON.
func (r *Registry) readAnswer(in io.Reader) ([]byte, error) {
	text, err := readUpTo(in, 2*r.limits.SchemaBytes)
	if errors.Is(err, errNoRoom) {
		return nil, &LimitError{Setting: "schema_bytes", Limit: r.limits.SchemaBytes}
	}
	return text, err
}

func unwrapAnswer(text []byte) []byte {
	var answer struct {
		Schema string `json:"schema"`
	}
	if json.Unmarshal(text, &answer) != nil || answer.Schema == "" {
		return nil
	}
	return []byte(answer.Schema)
}
