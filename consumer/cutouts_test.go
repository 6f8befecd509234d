//go:build cgo && !nokafka

package consumer

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func reread(t *testing.T, r Rereader, origins ...string) (found []Message) {
	t.Helper()
	testenv.Must(t, r.Reread(t.Context(), origins, func(m Message) error {
		found = append(found, m)
		return nil
	}))
	return found
}

func TestCutoutsComeFromAMessageThatIsReadAgain(t *testing.T) {
	const gzipMagic, fitsMagic = "\x1f\x8b", "SIMPLE"
	for path, magic := range map[string]string{
		"alerts/ztf-tarballs/recent_alerts.tar.gz":      gzipMagic,
		"alerts/ztf-4.0x-forced":                        gzipMagic,
		"alerts/fink-ztf/avro_multi_alerts.avro":        gzipMagic,
		"alerts/lsst-wire/id701_25409136044802067.avro": fitsMagic,
		"alerts/lsst-real/2025-09-20.partition0.tar.gz": fitsMagic,
	} {
		t.Run(path, func(t *testing.T) {
			d, paths := sampleDecoder(t), []string{samplePath(t, path)}
			all := drain(t, must(OpenFiles(paths, d)))
			want := all[len(all)/2]
			again := reread(t, FileRereader{Paths: paths, Decoder: d}, want.Origin, "elsewhere.tar.gz: 1.avro")
			testenv.Equal(t, "messages", again, []Message{want})

			alerts := must(d.Decode(t.Context(), want))
			cutouts := must(d.Cutouts(t.Context(), want))
			testenv.Equal(t, "alerts with cutouts", len(cutouts), len(alerts))
			c := cutouts[0]
			testenv.Equal(t, "alert", c.Alert, alerts[0])
			for _, image := range [][]byte{c.Science, c.Reference, c.Difference} {
				testenv.Equal(t, "is an image", bytes.HasPrefix(image, []byte(magic)), true)
			}
			testenv.Equal(t, "science is reference", bytes.Equal(c.Science, c.Reference), false)
		})
	}
}

func TestAnAlertWithoutCutoutsHasNone(t *testing.T) {
	testenv.Equal(t, "cutouts", must(plainDecoder().Cutouts(t.Context(), Message{Value: rubinAt(60000)})), nil)
	_, err := plainDecoder().Cutouts(t.Context(), Message{Origin: "here", Value: []byte("no alert")})
	testenv.Fails(t, err, "here: it is not an Avro container")
}

func checkReread(t *testing.T, c cluster, topic string) {
	c.send(topic, 0, time.Now(), "a", "b", "c", "d")
	r := KafkaRereader{Settings: c.settings(topic)}
	found := reread(t, r, topic+"[0]@3", topic+"[0]@99", "night.tar.gz: 1.avro", topic+"[0]@1", topic+"[77]@0", "deleted[0]@0", topic+"[0]@2")
	var got []string
	for _, m := range found {
		got = append(got, m.Origin+" "+string(m.Value))
	}
	slices.Sort(got)
	testenv.Equal(t, "messages", got, []string{topic + "[0]@1 b", topic + "[0]@2 c", topic + "[0]@3 d"})
}

func TestKafkaMessagesAreFetchedAgainByTheirOrigins(t *testing.T) {
	checkReread(t, fakeCluster(t, "alerts"), "alerts")
}
