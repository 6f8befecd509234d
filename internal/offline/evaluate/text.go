package evaluate

import (
	"fmt"
	"io"
	"strconv"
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
	if r.AllLensed != nil {
		r.AllLensed.print(w, r.Lensed)
	}
	for _, c := range r.Lensed {
		c.print(w)
	}
	printSingles(w, r.Unlensed)
	if r.PerYear != nil {
		r.PerYear.print(w)
	}
	printCurve(w, r.Curve)
	if r.Calibration != nil {
		r.Calibration.print(w)
	}
	if r.Intervals != nil {
		r.Intervals.print(w)
	}
	return w.Flush()
}

// foundByHeader names the columns of [FoundBy.cells].
const foundByHeader = "by delay\tby magnification\tby both"

// cells gives counts and shares alone, to keep the tables narrow.
func (f FoundBy) cells() string {
	brief := func(r Rate) string { return fmt.Sprintf("%d = %.3g%%", r.Count, 100*r.Rate) }
	return brief(f.Delay) + "\t" + brief(f.Magnification) + "\t" + brief(f.Both)
}

func (a AllLensed) print(w io.Writer, byImages []Completeness) {
	fmt.Fprintf(w, "\nlensed\tfound\t%s\n", foundByHeader)
	fmt.Fprintf(w, "all\t%s\t%s\n", a.Found, a.FoundBy.cells())
	for _, c := range byImages {
		fmt.Fprintf(w, "%d images\t%s\t%s\n", c.Images, c.Found, c.FoundBy.cells())
	}
	for _, t := range a.ByType {
		fmt.Fprintf(w, "type %s\t%s\t%s\n", t.Type, t.Found, t.FoundBy.cells())
	}
	for _, b := range a.ByDelay {
		fmt.Fprintf(w, "delay %g-%g\t%s\t%s\n", b.From, b.To, b.Found, b.FoundBy.cells())
	}
}

func (c Completeness) print(w io.Writer) {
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

func printSingles(w io.Writer, rows []FalsePositives) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\nsingles\tflagged\tflagged among fitted\t%s", foundByHeader)
	if rows[0].Stream != nil {
		fmt.Fprint(w, "\tever flagged\tretracted")
	}
	fmt.Fprintln(w)
	for _, f := range rows {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s", f.Type, f.Flagged, f.FlaggedOfFitted, f.FoundBy.cells())
		if f.Stream != nil {
			fmt.Fprintf(w, "\t%s\t%d of %d", f.Stream.EverFlagged, f.Stream.Retracted.Count, f.Stream.Retracted.Of)
		}
		fmt.Fprintln(w)
	}
}

func (y Yearly) print(w io.Writer) {
	fmt.Fprintf(w, "\nObjects a year, from the %d light curves that have a per_year\n", y.Objects)
	fmt.Fprintf(w, "true found\t%s of %s\n", figure(y.Found), figure(y.Lensed))
	fmt.Fprintf(w, "false flagged\t%s of %s\n", figure(y.False), figure(y.Unlensed))
	fmt.Fprintf(w, "false for each true one\t%s\n", optionalFigure(y.FalsePerTrue))
}

func printCurve(w io.Writer, cuts []Cut) {
	if len(cuts) == 0 {
		return
	}
	fmt.Fprint(w, "\nFound against false, by a cut on p_lensed alone\nfalse at most\tp_lensed above\tsingles flagged\tlensed found")
	if cuts[0].PerYear != nil {
		fmt.Fprint(w, "\ttrue a year\tfalse a year\tfalse for each true")
	}
	fmt.Fprintln(w)
	for _, c := range cuts {
		fmt.Fprintf(w, "%.3g%%\t%.3g\t%s\t%s", 100*c.FalseRate, c.Threshold, c.False, c.Found)
		if c.PerYear != nil {
			fmt.Fprintf(w, "\t%s\t%s\t%s", figure(c.PerYear.Found), figure(c.PerYear.False), optionalFigure(c.PerYear.FalsePerTrue))
		}
		fmt.Fprintln(w)
	}
}

func (c Calibration) print(w io.Writer) {
	fmt.Fprint(w, "\nCalibration, weighted by per_year\n")
	fmt.Fprint(w, "p_lensed\tlenses\tsingles\tpredicted a year\ttrue a year\tpredicted / true\terror of its log\n")
	row := func(prefix string, b CalibrationBin) {
		fmt.Fprintf(w, "%s%g to %g\t%d\t%d\t", prefix, b.From, b.To, b.Lenses, b.Singles)
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", figure(b.Predicted), figure(b.True), optionalFigure(b.Ratio), optionalFigure(b.LogRatioError))
	}
	for _, b := range c.Bins {
		row("", b)
	}
	row("all from ", c.FollowUp)
}

func (i Intervals) print(w io.Writer) {
	fmt.Fprint(w, "\nTruth in the 68% interval\n")
	fmt.Fprintf(w, "measured delays\t%s\n", i.Delay)
	fmt.Fprintf(w, "redshifts of lensed candidates\t%s\n", i.Redshift)
	fmt.Fprintf(w, "magnifications of lensed candidates\t%s\n", i.Magnification)
}

// figure gives three significant digits, but writes a large number in full.
func figure(x float64) string {
	if x >= 100 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

func optionalFigure(x *float64) string {
	if x == nil {
		return "-"
	}
	return figure(*x)
}

type axis struct {
	name, label string
	bins        []Bin
}

func (c Completeness) axes() []axis {
	return []axis{
		{name: "delay", label: "true delay (days)", bins: c.ByDelay},
		{name: "ratio", label: "true flux ratio", bins: c.ByMu},
		{name: "snr", label: "peak signal-to-noise ratio", bins: c.BySNR},
	}
}
