package night

import (
	"testing"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/cputime"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

// BenchmarkDecodeAndTriage takes a tenth of Rubin's mean visit from bytes to triage's
// verdict, with the histories of dropped alerts stepped over and with all of them read.
func BenchmarkDecodeAndTriage(b *testing.B) {
	rubin := testenv.Value(NewRubin(b.Context(), shareddata.Path(b, "data"), Mixes["mean"], 1))(b)
	var messages []consumer.Message
	for _, m := range testenv.Value(rubin.Next())(b).Alerts[:1000] {
		messages = append(messages, consumer.Message{Value: m.Bytes()})
	}
	triage, whole := filter.DefaultTriage(), rubinDecoder(b)
	decoders := map[string]*consumer.Decoder{"sifting": whole.Sifting(triage.NeedsHistory), "whole": whole}
	seconds := map[string]float64{}
	for b.Loop() {
		for name, decoder := range decoders {
			before := cputime.Used()
			for _, m := range messages {
				alerts, err := decoder.Decode(b.Context(), m)
				if err != nil {
					b.Fatal(err)
				}
				triage.Reason(alerts[0])
			}
			seconds[name] += (cputime.Used() - before).Seconds()
		}
	}
	for name, used := range seconds {
		b.ReportMetric(1e6*used/float64(b.N*len(messages)), name+"-us/alert")
	}
}
