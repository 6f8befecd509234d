package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// The columns have fixed widths, so that a table can be printed as events arrive.
const eventRow = "%-19s %-9s %-12s %9s %9s %9s %-17s %-17s %7s\n"

func printEventHeader(w io.Writer) {
	fmt.Fprintf(w, eventRow, "OBJECT", "EVENT", "VERDICT", "RA", "DEC", "MJD", "DELAY (d)", "FLUX RATIO", "SCORE")
}

func printEvent(w io.Writer, c schemas.Candidate) error {
	delay, mu, score := eventFit(c)
	_, err := fmt.Fprintf(w, eventRow, printable(c.Object), printable(string(c.Event)), printable(string(c.Verdict)),
		fmt.Sprintf("%.5f", c.RA), fmt.Sprintf("%+.5f", c.Dec), fmt.Sprintf("%.2f", c.MJD), delay, mu, score)
	return err
}

// eventFit gives medians with their 68% intervals.
func eventFit(c schemas.Candidate) (delay, mu, score string) {
	if c.Fit == nil {
		return "-", "-", "-"
	}
	return fmt.Sprintf("%.1f (%.1f-%.1f)", c.Delay.Median, c.Delay.Lo, c.Delay.Hi),
		fmt.Sprintf("%.2f (%.2f-%.2f)", c.Mu.Median, c.Mu.Lo, c.Mu.Hi), fmt.Sprintf("%.1f", c.Score)
}

// printable keeps text that came in an alert from steering the terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

// standing returns the last event of each object that is a candidate, best first.
func standing(ctx context.Context, store *state.Store) ([]schemas.Candidate, error) {
	var all []schemas.Candidate
	err := store.Announced(ctx, func(o state.Object) error {
		if !o.LastNotice().Stands {
			return nil
		}
		body, err := store.LastEvent(ctx, o.Key)
		if err != nil {
			return err
		}
		c, err := schemas.DecodeCandidate(body)
		if err != nil {
			return fmt.Errorf("the last event of %s: %w", o.ID(), err)
		}
		if c.Fit != nil {
			all = append(all, c)
		}
		return nil
	})
	slices.SortFunc(all, func(a, b schemas.Candidate) int {
		return cmp.Or(cmp.Compare(b.Context.Rank, a.Context.Rank), cmp.Compare(a.Object, b.Object))
	})
	return all, err
}

func printEvents(w io.Writer, events []schemas.Candidate) error {
	if len(events) > 0 {
		printEventHeader(w)
	}
	for _, c := range events {
		if err := printEvent(w, c); err != nil {
			return err
		}
	}
	return nil
}
