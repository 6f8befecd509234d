package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
)

// The tables of fits and of events share these cells. A dash is a value that the result does not have.

func lensingCells(r filter.Result) (probability, foundBy string) {
	probability = "-"
	if present.HasLensing(r) {
		probability = present.Probability(r.PLensed)
	}
	return probability, cmp.Or(printable(present.FoundBy(r.FoundBy, ",")), "-")
}

func fitCells(r filter.Result) (delay, mu, score string) {
	delay, mu, score = "-", "-", "-"
	if r.Fit != nil {
		score = fmt.Sprintf("%.1f", r.Score)
	}
	if present.ShowsDelay(r) {
		delay, mu = withRange(r.Delay, 1), withRange(r.Mu, 2)
	}
	return delay, mu, score
}

func withRange(i fitter.Interval, decimals int) string {
	return fmt.Sprintf("%.*f (%.*f-%.*f)", decimals, i.Median, decimals, i.Lo, decimals, i.Hi)
}

// indented sets lines off below a table's row, so that a script can drop them by their leading spaces.
func indented(lines ...string) string {
	var text strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&text, "    %s\n", printable(line))
	}
	return text.String()
}
