package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// The columns have fixed widths, so that a table can be printed as events arrive.
const eventRow = "%-19s %-9s %-12s %9s %9s %9s %9s %-25s %-17s %-17s %7s\n"

func printEventHeader(w io.Writer) {
	fmt.Fprintf(w, eventRow, "OBJECT", "EVENT", "VERDICT", "RA", "DEC", "MJD", "P(LENSED)", "FOUND BY", "DELAY (d)", "FLUX RATIO", "SCORE")
}

func printEvent(w io.Writer, c schemas.Candidate) error {
	delay, mu, score := fitCells(c.Result)
	probability, foundBy := lensingCells(c.Result)
	row := fmt.Sprintf(eventRow, printable(c.Object), printable(string(c.Event)), printable(string(c.Verdict)),
		fmt.Sprintf("%.5f", c.RA), fmt.Sprintf("%+.5f", c.Dec), fmt.Sprintf("%.2f", c.MJD), probability, foundBy, delay, mu, score)
	if present.HasLensing(c.Result) {
		row += indented(present.Accounts(c.Result)[0], present.Evidence(c.Evidence))
	}
	_, err := io.WriteString(w, row)
	return err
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
		if !o.IsCandidate() {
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
		return cmp.Or(placeOf(a).Compare(placeOf(b)), cmp.Compare(a.Object, b.Object))
	})
	return all, err
}

func placeOf(c schemas.Candidate) present.Place {
	return present.Place{HasLensing: present.HasLensing(c.Result), Rank: c.Context.Rank}
}

func printStanding(ctx context.Context, w io.Writer, store *state.Store) error {
	events, err := standing(ctx, store)
	if err != nil {
		return err
	}
	return printEvents(w, events)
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
