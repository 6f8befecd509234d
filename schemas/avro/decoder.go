package avro

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"reflect"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
)

// Decoder fills structs of type T from Avro or JSON. It is safe for concurrent use.
//
// A field tagged `avro:"name,other_name"` takes the writer's field of either
// name, wherever that stands in its record, and stays zero if there is none or
// it is null. It may be a [Number], an int64, a string (which also takes enums,
// integers and booleans), or a struct, pointer or slice of these.
type Decoder[T any] struct {
	limits Limits
	seed   maphash.Seed
	plans  *lru.Cache[uint64, *compiled]
	last   atomic.Pointer[compiled] // spares most messages the hash and the lock
	needs  func(*T) bool
}

// compiled is the outcome of planning for one writer schema. Schemas are told
// apart by their bytes: five different ones call themselves ZTF 3.3.
type compiled struct {
	text []byte
	read reader
	err  error
}

// NewDecoder returns a decoder with an empty cache of writer schemas.
func NewDecoder[T any](limits Limits) (*Decoder[T], error) {
	if err := limits.Validate(); err != nil {
		return nil, err
	}
	plans, err := lru.New[uint64, *compiled](limits.CachedSchemas)
	return &Decoder[T]{limits: limits, seed: maphash.MakeSeed(), plans: plans}, err
}

// Body decodes one bare Avro record, which must fill body exactly.
func (d *Decoder[T]) Body(schema, body []byte) (*T, error) { return d.body(schema, cursor{data: body}) }

func (d *Decoder[T]) body(schema []byte, c cursor) (*T, error) {
	read, err := d.reader(schema)
	if err != nil {
		return nil, err
	}
	c.maxItems = d.limits.ArrayItems
	record := d.next(&c, read)
	if err := c.finish(); err != nil {
		return nil, err
	}
	return record, nil
}

func (d *Decoder[T]) reader(schema []byte) (reader, error) {
	if len(schema) > d.limits.SchemaBytes {
		return nil, fmt.Errorf("writer schema: %w", &LimitError{Setting: "schema_bytes", Limit: d.limits.SchemaBytes})
	}
	last := d.last.Load()
	if last != nil && bytes.Equal(last.text, schema) {
		return last.read, last.err
	}
	key := maphash.Bytes(d.seed, schema)
	cached, ok := d.plans.Get(key)
	if ok && bytes.Equal(cached.text, schema) {
		d.last.Store(cached)
		return cached.read, cached.err
	}
	c := &compiled{text: bytes.Clone(schema)}
	root, err := parse(schema, d.limits)
	if err == nil {
		c.read, err = planner{}.plan(root, reflect.TypeFor[T]())
	}
	if err != nil {
		c.err = fmt.Errorf("writer schema: %w", err)
	}
	d.plans.Add(key, c)
	return c.read, c.err
}

// finish reports what went wrong, if anything did. Bytes left over are the only
// sign of many a wrong schema.
func (c *cursor) finish() error {
	switch _, limit := c.err.(*LimitError); { //nolint:errorlint // a cursor's errors are never wrapped
	case limit:
		return fmt.Errorf("an array is %w", c.err)
	case c.err != nil:
		return fmt.Errorf("the body does not fit its schema: %w", c.err)
	case c.pos < len(c.data):
		return fmt.Errorf("the body does not fit its schema: %d bytes are left over", len(c.data)-c.pos)
	}
	return nil
}
