package service

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/review/web"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/state"
)

// census counts the stored objects by where they stand.
type census struct {
	objects, counterparts, uncovered, queued, failed, standing int
	verdicts                                                   map[string]int // of those fitted
}

func takeCensus(ctx context.Context, store *state.Store) (census, error) {
	c := census{verdicts: map[string]int{}}
	err := store.Objects(ctx, func(o state.Object) error {
		c.objects++
		if o.IsCandidate() {
			c.standing++
		}
		switch {
		case o.Stage == state.Failed:
			c.failed++
		case o.CounterpartOnly:
			c.counterparts++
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

// funnelLines gives a run's work and then what the state holds. Either may be nil.
func funnelLines(f *pipeline.Funnel, c *census) (lines []web.Count) {
	line := func(label string, n int, detail string) {
		name := strings.TrimSpace(label)
		lines = append(lines, web.Count{Label: name, Count: n, Detail: strings.TrimSpace(detail), Part: name != label})
	}
	rare := func(label string, n int) {
		if n > 0 {
			line(label, n, "")
		}
	}
	if f != nil {
		line("alerts read", f.Alerts, "")
		line("  dropped", console.Total(f.Dropped), console.Breakdown(f.Dropped))
		line("  stored", f.Stored, "")
		rare("undecodable messages", f.Undecodable)
		line("fits run", console.Total(f.Fits), "")
		rare("fits that failed", f.FailedFits)
		rare("fits put off", f.Shed)
		line("events", console.Total(f.Events), console.Breakdown(f.Events))
		rare("events set aside", f.SetAside)
		rare("objects expired", f.Expired)
	}
	if c != nil {
		line("objects held", c.objects, "")
		line("  waiting for coverage", c.uncovered, "")
		rare("  counterparts only", c.counterparts)
		rare("  waiting for a fit", c.queued)
		rare("  failed", c.failed)
		line("  fitted", console.Total(c.verdicts), console.Breakdown(c.verdicts))
		line("candidates standing", c.standing, "")
	}
	return lines
}

// printFunnel writes the closing summary.
func printFunnel(w io.Writer, f pipeline.Funnel, c census, withCensus bool) {
	held := &c
	if !withCensus {
		held = nil
	}
	for _, l := range funnelLines(&f, held) {
		if l.Part {
			l.Label = "  " + l.Label
		}
		fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("%-22s %9d  %s", l.Label, l.Count, l.Detail), " "))
	}
}
