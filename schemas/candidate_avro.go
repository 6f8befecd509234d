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
// schema. If w is a file that holds such a container, they are appended to it
// under its schema, which may lack some of their fields; see [Outdated].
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

// candidateNullables names the fields whose null stands for a nil pointer, and stays.
var candidateNullables = []string{"host", "z", "z_err", "mag_r", "offset"}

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
				switch {
				case field != nil:
					fill(field)
				case slices.Contains(candidateMaps, name):
					v[name] = map[string]any{}
				case !slices.Contains(candidateNullables, name):
					v[name] = []any{}
				}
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

// Outdated reports whether an Avro container of events lacks fields that this
// release writes, which events appended to it would lose.
func Outdated(r io.Reader) (bool, error) {
	container, err := goavro.NewOCFReader(r)
	if err != nil {
		return false, fmt.Errorf("not an Avro container: %w", err)
	}
	type field struct {
		Name string `json:"name"`
	}
	var theirs, ours struct {
		Fields []field `json:"fields"`
	}
	err = errors.Join(json.Unmarshal([]byte(container.Codec().Schema()), &theirs), json.Unmarshal([]byte(CandidateSchema), &ours))
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(ours.Fields, func(f field) bool { return !slices.Contains(theirs.Fields, f) }), nil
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
