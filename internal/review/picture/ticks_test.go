package picture

import (
	"strings"
	"testing"
)

func TestTicksAreLabelledInFull(t *testing.T) {
	for want, span := range map[string][2]float64{
		"1.15 1.20 1.25 1.30 1.35": {1.13, 1.37}, "60000 60020 60040 60060 60080": {59990.5, 60095}, "-3 -2 -1 0 1 2 3": {-3, 3}, "": {1, 1},
	} {
		var labels []string
		for _, tick := range (ticks{}).Ticks(span[0], span[1]) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%v: %q, want %q", span, got, want)
		}
	}
}
