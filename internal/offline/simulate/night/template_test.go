package night

import (
	"math/rand/v2"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

func rubinDecoder(t testing.TB) *consumer.Decoder {
	settings := consumer.DefaultDecoderSettings()
	settings.Schemas = shareddata.Path(t, "data/"+RubinSchemas)
	return testenv.Value(consumer.NewDecoder(settings))(t)
}

// BenchmarkTemplateHosts measures what the template's flux is worth as a host. It fits the checking
// half of Rubin's simulated sky with no host, and with the host that each object's alerts give.
func BenchmarkTemplateHosts(b *testing.B) {
	data := shareddata.Path(b, "data")
	encoder, decoder := testenv.Value(NewRubinEncoder(data))(b), rubinDecoder(b)
	supernovae, lenses, err := readSky(b.Context(), data, alert.LSST)
	testenv.Must(b, err)
	hostOf := func(t Transient, rng *rand.Rand) *fitter.Host {
		s := t.AsMeasured(1 + rng.Int64N(1e17))
		s.Template = t.RubinTemplate(rng)
		var best alert.Galaxy
		for _, i := range s.Detections() {
			a := testenv.Value(decoder.Decode(b.Context(), consumer.Message{Value: encoder.Alert(s, i).Bytes()}))(b)[0]
			if alert.CompareGalaxies(a.Galaxy, best) > 0 {
				best = a.Galaxy
			}
		}
		return hosts.FromAlert(best)
	}
	flagged := func(t Transient, host *fitter.Host) float64 {
		result, _, err := filter.ProfileFor(alert.LSST).Assess(b.Context(), filter.Subject{Object: t.Object, Curve: t.Points, Host: host})
		testenv.Must(b, err)
		if result.Verdict == filter.Candidate {
			return 1
		}
		return 0
	}
	for name, set := range map[string][]Transient{"lenses": lenses, "unlensed": supernovae} {
		var objects, hosted, without, with float64
		for _, t := range set {
			if evaluate.HalfOf(t.Object) != evaluate.Check {
				continue
			}
			host, alone := hostOf(t, rand.New(rand.NewPCG(uint64(objects), 1))), flagged(t, nil)
			objects, without = objects+1, without+alone
			if host == nil {
				with += alone
			} else {
				hosted, with = hosted+1, with+flagged(t, host)
			}
		}
		b.ReportMetric(objects, name)
		b.ReportMetric(hosted, name+"-with-host")
		b.ReportMetric(without, name+"-flagged-without")
		b.ReportMetric(with, name+"-flagged-with")
	}
}
