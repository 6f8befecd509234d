//go:build cgo && !nokafka

package consumer

import (
	"os"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/snblend/snblend/alert"
)

const transferTopic = "ftransfer_ztf_2026-03-23_1"

// finkTransfer takes a real transfer apart into its schema and its first body.
func finkTransfer(t *testing.T) (schema, body []byte, want alert.Alert) {
	path := samplePath(t, "alerts/fink-ztf/part-3-305711.avro")
	alerts, _ := readPaths(t, plainDecoder(), path)
	codec, records := referenceContainer(t, must(os.ReadFile(path)))
	return []byte(codec.Schema()), must(codec.BinaryFromNative(nil, records[0])), alerts[0]
}

func (c cluster) sendKeyed(topic string, key, value []byte) {
	must(0, c.client.ProduceSync(c.t.Context(), &kgo.Record{Topic: topic, Partition: 1, Key: key, Value: value}).FirstErr())
}

func TestATransferTopicGetsItsSchemaFromTheTopicBesideIt(t *testing.T) {
	c := fakeCluster(t, transferTopic, transferTopic+"_schema")
	schema, body, want := finkTransfer(t)
	c.sendKeyed(transferTopic+"_schema", schema, []byte("unused"))
	c.sendKeyed(transferTopic, []byte(transferTopic), body)
	replay := must(OpenKafkaSpan(t.Context(), c.settings(transferTopic), Span{}, nil))
	defer replay.Close()
	for name, source := range map[string]Source{"live": c.open(c.settings(transferTopic)), "replay": replay} {
		got := decodeOne(t, take(t, source, 1)[0])
		if got.ID != want.ID || !slices.Equal(got.Points, want.Points) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestATransferWhoseSchemaHasExpiredIsLeftToTheBodySchema(t *testing.T) {
	for name, topics := range map[string][]string{"missing": {transferTopic}, "empty": {transferTopic, transferTopic + "_schema"}} {
		t.Run(name, func(t *testing.T) {
			c := fakeCluster(t, topics...)
			schema, body, want := finkTransfer(t)
			c.sendKeyed(transferTopic, nil, body)
			s := DefaultDecoderSettings()
			s.BodySchema = write(t.TempDir(), "schema.avsc", schema)
			got, err := must(NewDecoder(s)).Decode(t.Context(), take(t, c.open(c.settings(transferTopic)), 1)[0])
			if err != nil || got[0].ID != want.ID {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestATransferFoldersSchemaFileIsNoAlertAndServesItsBodies(t *testing.T) {
	schema, body, want := finkTransfer(t)
	dir := t.TempDir()
	write(dir, "avro_schema_"+transferTopic+".json", schema)
	write(dir, "part-1-1.avro", body)
	alerts, refusals := readPaths(t, plainDecoder(), dir)
	if len(alerts) != 1 || alerts[0].ID != want.ID || len(refusals) > 0 {
		t.Errorf("%d alerts, refusals %q", len(alerts), refusals)
	}
}
