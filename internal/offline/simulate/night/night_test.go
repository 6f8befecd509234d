package night

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

// checkVisit decodes a visit, whose alerts must be of different objects and of one instant.
func checkVisit(t *testing.T, v Visit, lenses int) (alerts []alert.Alert) {
	decoder, objects := rubinDecoder(t), map[string]bool{}
	for _, m := range v.Alerts {
		a := testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: m.Bytes()}))(t)[0]
		alerts = append(alerts, a)
		if objects[a.Object] || math.Abs(a.MJD-firstMJD) > 0.001 || m.Lens != "" && m.Lens != a.Object {
			t.Fatalf("object %q, lens %q at MJD %v", a.Object, m.Lens, a.MJD)
		}
		objects[a.Object] = a.Object != ""
		if m.Lens != "" {
			lenses--
		}
	}
	testenv.Equal(t, "lenses missing", lenses, 0)
	return alerts
}

func TestARubinVisit(t *testing.T) {
	data := shareddata.Path(t, "data")
	rubin := testenv.Value(NewRubin(t.Context(), data, Mix{Stars: 100, Asteroids: 50, Bogus: 10, Supernovae: 20, AGN: 10, Lenses: 10}, 1))(t)
	rubin.WithEarlier = true
	v := testenv.Value(rubin.Next())(t)
	yearLong := 0
	for _, a := range checkVisit(t, v, 10) {
		if len(a.Points) > 40 && a.MJD-a.Points[0].MJD > 200 {
			yearLong++
		}
	}
	if len(v.Alerts) != 200 || yearLong < 100 || len(v.Earlier) < 100 {
		t.Errorf("%d alerts, %d with long histories, and %d earlier ones", len(v.Alerts), yearLong, len(v.Earlier))
	}

	schema := testenv.Value(os.ReadFile(filepath.Join(data, RubinSchemas, "1000.avsc")))(t)
	codec := testenv.Value(goavro.NewCodec(string(schema)))(t)
	for _, m := range v.Alerts {
		_, rest, err := codec.NativeFromBinary(m.Bytes()[5:])
		if err != nil || len(rest) > 0 || len(m.Bytes()) < 100_000 {
			t.Fatalf("goavro leaves %d of %d bytes: %v", len(rest), len(m.Bytes()), err)
		}
	}
}

func TestAZTFVisitSurvivesItsBatches(t *testing.T) {
	v := testenv.Value(testenv.Value(NewZTF(t.Context(), shareddata.Path(t, "data"), 1))(t).Next())(t)
	for _, a := range checkVisit(t, v, ztfVisitLenses) {
		for _, p := range a.Points {
			if a.MJD-p.MJD > ztfHistoryDays+1 || p.Located() && math.Abs(p.RA-a.RA) > 0.01 {
				t.Fatalf("%s at %v has the point %+v", a.Object, a.RA, p)
			}
		}
	}

	messages := v.Alerts[:100]
	tail := bytes.Repeat([]byte("cutout"), 20_000)
	messages[3].Tail, messages[4].Tail = &tail, &tail
	var sent []byte
	offset := 0
	for _, b := range Batches(messages) {
		start := len(sent)
		sent = b.AppendTo(sent, 1)
		sent[start+7] = byte(offset) // as the broker numbers them
		offset += b.Messages
	}
	fetched, _ := kgo.ProcessFetchPartition(kgo.ProcessFetchPartitionOpts{}, &kmsg.FetchResponseTopicPartition{RecordBatches: sent}, kgo.DefaultDecompressor(), nil)
	testenv.Must(t, fetched.Err)
	if !slices.EqualFunc(fetched.Records, messages, func(r *kgo.Record, m Message) bool { return bytes.Equal(r.Value, m.Bytes()) }) {
		t.Errorf("the %d records differ from the %d messages", len(fetched.Records), len(messages))
	}
}
