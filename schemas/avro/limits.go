package avro

import (
	"errors"
	"fmt"
)

// Limits bounds the memory and time that one message can take.
type Limits struct {
	MessageBytes      int `json:"message_bytes" help:"largest message or archive member, bytes"`
	DecompressedBytes int `json:"decompressed_bytes" help:"most that the blocks of one message may expand to, bytes"`
	ArrayItems        int `json:"array_items" help:"most records and array items in one message"`
	SchemaBytes       int `json:"schema_bytes" help:"largest writer schema, bytes"`
	SchemaDepth       int `json:"schema_depth" help:"deepest nesting of a writer schema or a JSON message, levels"`
	CachedSchemas     int `json:"cached_schemas" help:"writer schemas kept ready; the least recently used gives way"`
}

// DefaultLimits leaves room for a year of a Rubin deep-drilling field in one
// alert, some 40,000 rows.
func DefaultLimits() Limits {
	return Limits{
		MessageBytes: 32 << 20, DecompressedBytes: 64 << 20, ArrayItems: 200_000,
		SchemaBytes: 1 << 20, SchemaDepth: 32, CachedSchemas: 64,
	}
}

// Validate reports whether every limit is positive.
func (l Limits) Validate() error {
	if min(l.MessageBytes, l.DecompressedBytes, l.ArrayItems, l.SchemaBytes, l.SchemaDepth, l.CachedSchemas) < 1 {
		return errors.New("every limit must be positive")
	}
	return nil
}

// LimitError reports input that is beyond one of the [Limits].
type LimitError struct {
	Setting string // the limit's JSON name
	Limit   int
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("beyond limits.%s (%d); raise that setting if the input is sound", e.Setting, e.Limit)
}
