package lcfile

import (
	"errors"
	"testing"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
)

// readWithAlerts is [ReadAll] with a decoder.
func readWithAlerts(t *testing.T, paths ...string) (curves []Curve, failures error) {
	t.Helper()
	decoder := testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(t)
	for curve, err := range Read(t.Context(), List(paths).Files, Settings{}, decoder) {
		if err == nil {
			curves = append(curves, curve)
		}
		failures = errors.Join(failures, err)
	}
	return curves, failures
}

func TestAlertsWithoutADecoderAreAnError(t *testing.T) {
	_, err := ReadAll(writeFiles(t, map[string]string{"a.json": `{"objectId": "a", "candidate": {"jd": 2460000.5}}`}))
	testenv.Fails(t, err, "a.json: it holds alerts")
}
