package evaluate

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/snblend/snblend/filter"
)

// Print writes the report for a reader.
func (r Report) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Rates are followed by their 95%% intervals.\n\nfitted\t%s\nconverged\t%s\n", r.Fitted, r.Converged)
	for _, v := range []filter.Verdict{filter.Candidate, filter.Marginal, filter.Rejected, filter.Unconverged, filter.Insufficient} {
		fmt.Fprintf(w, "%s\t%d\n", v, r.Verdicts[v])
	}
	for _, c := range r.Lensed {
		fmt.Fprintf(w, "\n%d images found\t%s\n", c.Images, c.Found)
		for _, axis := range c.axes() {
			for _, b := range axis.bins {
				fmt.Fprintf(w, "  %s %g-%g\t%s\n", axis.name, b.From, b.To, b.Found)
			}
		}
		fmt.Fprintf(w, "fitted less true delay\t%s\ntruth in the 68%% interval\t%s\n", c.DelayBias, c.DelayCoverage)
		if c.Stream != nil {
			fmt.Fprintf(w, "ever flagged\t%s\nfirst flag less second peak\t%s\nretracted\t%s\n", c.Stream.EverFlagged, c.Lag, c.Stream.Retracted)
		}
	}
	for i, f := range r.Unlensed {
		if i == 0 {
			fmt.Fprint(w, "\nsingles\tflagged\tflagged among fitted")
			if f.Stream != nil {
				fmt.Fprint(w, "\tever flagged\tretracted")
			}
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "%s\t%s\t%s", f.Type, f.Flagged, f.FlaggedOfFitted)
		if f.Stream != nil {
			fmt.Fprintf(w, "\t%s\t%d of %d", f.Stream.EverFlagged, f.Stream.Retracted.Count, f.Stream.Retracted.Of)
		}
		fmt.Fprintln(w)
	}
	return w.Flush()
}

type axis struct {
	name, label string
	bins        []Bin
}

func (c Completeness) axes() []axis {
	return []axis{{"delay", "true delay (days)", c.ByDelay}, {"ratio", "true flux ratio", c.ByMu}, {"snr", "peak signal-to-noise ratio", c.BySNR}}
}
