//go:build unix

package consumer

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"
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

// BenchmarkDecodeAgainstGoavro sets bytes to merged alerts against bytes to goavro's maps.
func BenchmarkDecodeAgainstGoavro(b *testing.B) {
	for _, set := range [][2]string{
		{"ZTF-3.2", "ztf-3.2-night/*.avro"}, {"ZTF-4.0x-forced", "ztf-4.0x-forced/*.avro"},
		{"Rubin-first-detections", "lsst-wire-rebuilt/id900*"}, {"Rubin-histories", "lsst-wire-rebuilt/id1000*"},
	} {
		b.Run(set[0], func(b *testing.B) {
			d := sampleDecoder(b)
			messages := drain(b, must(OpenFiles(must(filepath.Glob(filepath.Join(samplePath(b, "alerts"), set[1]))), d)))
			distinct := len(messages)
			// A turn must be long enough for the clock, and to include collections.
			for size := 0; size < 30<<20; size += len(messages[len(messages)-1].Value) {
				messages = append(messages, messages[len(messages)-distinct])
			}
			race(b, len(messages), func() {
				for _, m := range messages {
					must(d.Decode(b.Context(), m))
				}
			}, func() {
				for _, m := range messages {
					reference(b, d, m)
				}
			})
		})
	}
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
