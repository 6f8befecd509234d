package schemas

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/linkedin/goavro/v2"
)

// CandidateSchema is the Avro schema of a [Candidate].
//
//go:embed candidate.avsc
var CandidateSchema string

// The codec takes plain JSON, with no names of branches around the values of unions.
var candidateCodec = sync.OnceValues(func() (*goavro.Codec, error) {
	return goavro.NewCodecForStandardJSONFull(CandidateSchema)
})

// WriteCandidates writes events as an Avro container, which carries its own
// schema. If w is a file that holds such a container, they are appended to it.
func WriteCandidates(w io.Writer, events ...Candidate) error {
	codec, err := candidateCodec()
	if err != nil {
		return err
	}
	records := make([]any, len(events))
	for i, c := range events {
		text, err := json.Marshal(c)
		if err == nil {
			text, err = nullsToEmpty(text)
		}
		if err == nil {
			records[i], _, err = codec.NativeFromTextual(text)
		}
		if err != nil {
			return fmt.Errorf("event %s of %s: %w", c.ID, c.Object, err)
		}
	}
	container, err := goavro.NewOCFWriter(goavro.OCFConfig{W: w, Codec: codec, CompressionName: goavro.CompressionDeflateLabel})
	if err != nil || len(records) == 0 {
		return err
	}
	return container.Append(records)
}

// candidateMaps names the fields that are maps. Any other null is an empty array.
var candidateMaps = []string{"band_points", "delta_chi2", "chi2", "peak_colour"}

// nullsToEmpty rewrites the nulls that stand for Go's nil slices and maps.
func nullsToEmpty(text []byte) ([]byte, error) {
	var fill func(value any)
	fill = func(value any) {
		switch v := value.(type) {
		case []any:
			for _, item := range v {
				fill(item)
			}
		case map[string]any:
			for name, field := range v {
				if field == nil && slices.Contains(candidateMaps, name) {
					v[name] = map[string]any{}
				} else if field == nil {
					v[name] = []any{}
				}
				fill(field)
			}
		}
	}
	var tree any
	if err := json.Unmarshal(text, &tree); err != nil {
		return nil, err
	}
	fill(tree)
	return json.Marshal(tree)
}

// ReadCandidates reads all the events of an Avro container.
func ReadCandidates(r io.Reader) ([]Candidate, error) {
	container, err := goavro.NewOCFReader(r)
	if err != nil {
		return nil, fmt.Errorf("not an Avro container: %w", err)
	}
	writer := container.Codec().Schema()
	if !strings.Contains(writer, `"snblend`) {
		return nil, errors.New("not an snblend event")
	}
	codec, err := goavro.NewCodecForStandardJSONFull(writer)
	if err != nil {
		return nil, err
	}
	var events []Candidate
	for container.Scan() {
		record, err := container.Read()
		if err != nil {
			return events, err
		}
		text, err := codec.TextualFromNative(nil, record)
		if err != nil {
			return events, err
		}
		c, err := decodeCandidateJSON(text)
		if err != nil {
			return events, err
		}
		events = append(events, c)
	}
	return events, container.Err()
}
