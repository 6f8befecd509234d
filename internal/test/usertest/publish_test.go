package usertest

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

// Triage would drop this alert unread, but publishing copies it whole.
func TestAProprietaryRowInTheHistoryOfABogusAlertIsNotPublished(t *testing.T) {
	const schema = `{"type": "record", "name": "alert", "fields": [{"name": "objectId", "type": "string"},
		{"name": "candidate", "type": {"type": "record", "name": "row", "fields": [{"name": "jd", "type": "double"},
			{"name": "fid", "type": "int"}, {"name": "programid", "type": "int"}, {"name": "diffmaglim", "type": "double"}, {"name": "rb", "type": "double"}]}},
		{"name": "prv_candidates", "type": {"type": "array", "items": "row"}}]}`
	row := func(jd float64, programme int) map[string]any {
		return map[string]any{"jd": jd, "fid": 1, "programid": programme, "diffmaglim": 20.0, "rb": 0.01}
	}
	var packet bytes.Buffer
	w := testenv.Value(goavro.NewOCFWriter(goavro.OCFConfig{W: &packet, Schema: schema}))(t)
	testenv.Must(t, w.Append([]any{map[string]any{"objectId": "o", "candidate": row(2460002.7, 1), "prv_candidates": []any{row(2460000.7, 2)}}}))
	path := filepath.Join(t.TempDir(), "bogus.avro")
	testenv.Must(t, os.WriteFile(path, packet.Bytes(), 0o600))

	broker := testenv.Value(embedded.StartKafka(1, "rehearsal"))(t)
	defer broker.Close()
	var out strings.Builder
	cli.Main(t.Context(), []string{"replay", path, "--input.brokers", broker.Addr, "--publish", "rehearsal"}, &out, &out)
	if !strings.Contains(out.String(), "left out 1  (proprietary") {
		t.Error(out.String())
	}
}
