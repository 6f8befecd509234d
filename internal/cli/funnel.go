package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/pipeline"
	"github.com/snblend/snblend/state"
)

// census counts the stored objects by where they stand.
type census struct {
	objects, uncovered, queued, failed, standing int
	verdicts                                     map[string]int // of those fitted
}

func takeCensus(ctx context.Context, store *state.Store) (census, error) {
	c := census{verdicts: map[string]int{}}
	err := store.Objects(ctx, func(o state.Object) error {
		c.objects++
		if o.LastNotice().Stands {
			c.standing++
		}
		switch {
		case o.Stage == state.Failed:
			c.failed++
		case o.Stage != state.Settled:
			c.queued++
		case o.Outcome.Verdict == string(filter.Insufficient):
			c.uncovered++
		default:
			c.verdicts[o.Outcome.Verdict]++
		}
		return nil
	})
	return c, err
}

// printFunnel writes the closing summary: this run's work, then what the state holds.
func printFunnel(w io.Writer, f pipeline.Funnel, c census, withCensus bool) {
	line := func(label string, n int, detail string) { fmt.Fprintf(w, "%-22s %9d%s\n", label, n, detail) }
	rare := func(label string, n int) {
		if n > 0 {
			line(label, n, "")
		}
	}
	line("alerts read", f.Alerts, "")
	line("  dropped", total(f.Dropped), breakdown(f.Dropped))
	line("  stored", f.Stored, "")
	rare("undecodable messages", f.Undecodable)
	line("fits run", total(f.Fits), "")
	rare("fits that failed", f.FailedFits)
	line("events", total(f.Events), breakdown(f.Events))
	rare("objects expired", f.Expired)
	if withCensus {
		line("objects held", c.objects, "")
		line("  waiting for coverage", c.uncovered, "")
		rare("  waiting for a fit", c.queued)
		rare("  failed", c.failed)
		line("  fitted", total(c.verdicts), breakdown(c.verdicts))
		line("candidates standing", c.standing, "")
	}
}

func total[K comparable](counts map[K]int) (n int) {
	for _, count := range counts {
		n += count
	}
	return n
}

func breakdown[K ~string](counts map[K]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%s %d", name, counts[name]))
	}
	if len(parts) == 0 {
		return ""
	}
	return "  (" + strings.Join(parts, ", ") + ")"
}
