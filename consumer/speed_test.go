//go:build unix

package consumer

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/snblend/snblend/filter"
)

// cpuTime counts every thread and child process. Unlike the wall clock, it
// hardly depends on what else the machine is doing.
func cpuTime(work func()) time.Duration {
	used := func() (sum time.Duration) {
		for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
			var usage syscall.Rusage
			must(0, syscall.Getrusage(who, &usage))
			sum += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
		}
		return sum
	}
	runtime.GC() // or one rival pays for the other's garbage
	before := used()
	work()
	return used() - before
}

// race runs two rivals in turn and reports how many times faster the first is.
func race(b *testing.B, alerts int, ours, theirs func()) {
	ours()
	theirs() // both have their schemas cached from here on
	var our, their time.Duration
	for b.Loop() {
		our += cpuTime(ours)
		their += cpuTime(theirs)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(their.Seconds()/our.Seconds(), "times-faster")
	b.ReportMetric(our.Seconds()*1e6/float64(b.N*alerts), "us/alert")
	b.ReportMetric(their.Seconds()*1e6/float64(b.N*alerts), "rival-us/alert")
}

// packetSet is one kind of real packet.
type packetSet struct {
	paths    []string
	messages []Message
	decoder  *Decoder
}

func (s packetSet) decodeWith(b *testing.B, d *Decoder) func() {
	return func() {
		for _, m := range s.messages {
			must(d.Decode(b.Context(), m))
		}
	}
}

func eachPacketSet(b *testing.B, run func(*testing.B, packetSet)) {
	for _, set := range [][2]string{
		{"ZTF-3.2", "ztf-3.2-night/*.avro"}, {"ZTF-4.0x-forced", "ztf-4.0x-forced/*.avro"},
		{"Rubin-first-detections", "lsst-wire-rebuilt/id900*"}, {"Rubin-histories", "lsst-wire-rebuilt/id1000*"},
	} {
		b.Run(set[0], func(b *testing.B) {
			s := packetSet{paths: must(filepath.Glob(filepath.Join(samplePath(b, "alerts"), set[1]))), decoder: sampleDecoder(b)}
			s.messages = drain(b, must(OpenFiles(s.paths, s.decoder)))
			// A turn must be long enough for the clock, and to include collections.
			for size, distinct := 0, len(s.messages); size < 30<<20; size += len(s.messages[len(s.messages)-1].Value) {
				s.messages = append(s.messages, s.messages[len(s.messages)-distinct])
			}
			run(b, s)
		})
	}
}

// BenchmarkDecodeAgainstGoavro sets bytes to merged alerts against bytes to goavro's
// maps, and against fastavro's dictionaries where python3 has it.
func BenchmarkDecodeAgainstGoavro(b *testing.B) {
	eachPacketSet(b, func(b *testing.B, s packetSet) {
		race(b, len(s.messages), s.decodeWith(b, s.decoder), func() {
			for _, m := range s.messages {
				reference(b, s.decoder, m)
			}
		})
		args := append([]string{"../benchmarks/decode.py", samplePath(b, "alerts/lsst-schemas/by-id")}, s.paths...)
		if out, err := exec.Command("python3", args...).CombinedOutput(); err != nil {
			b.Logf("no figure for fastavro: %v: %s", err, out)
		} else {
			b.ReportMetric(must(strconv.ParseFloat(strings.TrimSpace(string(out)), 64)), "fastavro-us/alert")
		}
	})
}

// BenchmarkSiftingAgainstWhole shows what the default triage saves by coming before the histories.
func BenchmarkSiftingAgainstWhole(b *testing.B) {
	eachPacketSet(b, func(b *testing.B, s packetSet) {
		race(b, len(s.messages), s.decodeWith(b, s.decoder.Sifting(filter.DefaultTriage().NeedsHistory)), s.decodeWith(b, s.decoder))
	})
}

// BenchmarkReplayAgainstGzip reads, decodes and sorts a tarball of real alerts.
func BenchmarkReplayAgainstGzip(b *testing.B) {
	if _, err := exec.LookPath("gzip"); err != nil {
		b.Skip(err)
	}
	var members [][]byte
	for range 4 {
		for _, path := range must(filepath.Glob(samplePath(b, "alerts/ztf-3.2-night") + "/*.avro")) {
			members = append(members, must(os.ReadFile(path)))
		}
	}
	path, d := write(b.TempDir(), "night.tar.gz", gzipped(tarOf(members...))), plainDecoder()
	race(b, len(members), func() {
		if alerts, _ := decodeAll(b, d, must(OpenReplay([]string{path}, d, Span{}))); len(alerts) != len(members) {
			b.Fatalf("%d alerts", len(alerts))
		}
	}, func() { must(0, exec.Command("gzip", "-dc", path).Run()) })
}
