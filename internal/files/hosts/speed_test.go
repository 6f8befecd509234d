package hosts_test

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// BenchmarkTenMillionRows writes a table of 580 MB to the temporary folder.
func BenchmarkTenMillionRows(b *testing.B) {
	const (
		rows = 10_000_000
		// Every tenth row is looked up, which is too many for the processor's caches.
		stride = 10
	)
	s := hosts.DefaultSettings()
	s.Hosts = filepath.Join(b.TempDir(), "galaxies.csv")
	file := testenv.Value(os.Create(s.Hosts))(b)
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "object,ra,dec,z,z_err,mag_r")
	random := rand.New(rand.NewPCG(1, 1))
	var names []string
	var positions []sphere.Position
	for i := range rows {
		name := fmt.Sprintf("ZTF%09d", i)
		p := sphere.Position{RA: 360 * random.Float64(), Dec: math.Asin(2*random.Float64()-1) * 180 / math.Pi}
		fmt.Fprintf(out, "%s,%.7f,%.7f,%.4f,%.4f,%.2f\n", name, p.RA, p.Dec, random.Float64(), 0.1*random.Float64(), 15+8*random.Float64())
		if i%stride == 0 {
			names = append(names, name)
			positions = append(positions, p)
		}
	}
	testenv.Must(b, errors.Join(out.Flush(), file.Close()))

	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	var table *hosts.Table
	b.Run("load", func(b *testing.B) {
		before := heap()
		for b.Loop() {
			table = testenv.Value(hosts.Load(b.Context(), s))(b)
		}
		b.ReportMetric((heap()-before)/rows, "B/row")
	})
	find := func(name func(i int) string) func(*testing.B) {
		return func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 1) % len(names) {
				if !table.Find(name(i), &positions[i]).Listed {
					b.Fatalf("%s has no host", names[i])
				}
			}
		}
	}
	b.Run("name", find(func(i int) string { return names[i] }))
	b.Run("position", find(func(int) string { return "of another scheme" }))
}
