package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/lcfile"
)

// fitReport prints fit's table a row at a time, and sums it up.
type fitReport struct {
	nameWidth    int
	done, failed int
	verdicts     map[filter.Verdict]int
	profiles     map[string]bool
	flagged      map[filter.Verdict][]string
}

func newFitReport(curves []lcfile.Curve) *fitReport {
	r := &fitReport{nameWidth: len("OBJECT"), verdicts: map[filter.Verdict]int{}, profiles: map[string]bool{}, flagged: map[filter.Verdict][]string{}}
	for _, c := range curves {
		r.nameWidth = max(r.nameWidth, utf8.RuneCountInString(c.Object))
	}
	return r
}

func (f *fitReport) count(r filter.Result) {
	f.done++
	f.verdicts[r.Verdict]++
	f.profiles[r.Profile] = true
	if r.Verdict == filter.Candidate || r.Verdict == filter.Marginal {
		f.flagged[r.Verdict] = append(f.flagged[r.Verdict], r.Object)
	}
}

// row prints a result that has been counted.
func (f *fitReport) row(out io.Writer, r filter.Result) error {
	const layout = "%-*s  %-12s %6v  %-17s %-17s %7s %8s  %s"
	if f.done == 1 {
		fmt.Fprintf(out, layout+"\n", f.nameWidth, "OBJECT", "VERDICT", "POINTS", "DELAY, DAYS (68%)", "FLUX RATIO (68%)", "SCORE", "DCHI2", "WHY NOT")
	}
	delay, mu, score, chi2, why := "-", "-", "-", "-", ""
	if r.Fit != nil {
		sum := 0.0
		for _, band := range slices.Sorted(maps.Keys(r.DeltaChi2)) {
			sum += r.DeltaChi2[band]
		}
		delay, mu = withRange(r.Delay, 1), withRange(r.Mu, 2)
		score, chi2 = fmt.Sprintf("%.1f", r.Score), fmt.Sprintf("%.1f", sum)
	}
	if len(r.Reasons) > 0 {
		why = r.Reasons[0]
	}
	if len(r.Reasons) > 1 {
		why += fmt.Sprintf(" (and %d more)", len(r.Reasons)-1)
	}
	line := fmt.Sprintf(layout, f.nameWidth, r.Object, r.Verdict, r.Points, delay, mu, score, chi2, why)
	_, err := fmt.Fprintln(out, strings.TrimRight(line, " "))
	return err
}

func withRange(i fitter.Interval, decimals int) string {
	return fmt.Sprintf("%.*f (%.*f-%.*f)", decimals, i.Median, decimals, i.Lo, decimals, i.Hi)
}

// summary gives the paper's funnel: covered, converged, marginal and candidate.
func (f *fitReport) summary(out io.Writer) {
	if f.done == 0 {
		return
	}
	fitted := f.done - f.verdicts[filter.Insufficient]
	converged := fitted - f.verdicts[filter.Unconverged]
	fmt.Fprintf(out, "\n%s, profile %s\n", counted(f.done, "object"), strings.Join(slices.Sorted(maps.Keys(f.profiles)), " and "))
	fmt.Fprintf(out, "  insufficient %6d\n  fitted       %6d\n  converged    %6d\n  rejected     %6d\n",
		f.verdicts[filter.Insufficient], fitted, converged, f.verdicts[filter.Rejected])
	for _, verdict := range []filter.Verdict{filter.Marginal, filter.Candidate} {
		const mostNames = 8
		names := f.flagged[verdict]
		fmt.Fprintf(out, "  %-12s %6d", verdict, len(names))
		if len(names) > 0 {
			fmt.Fprintf(out, "  %.2f%% of the converged: %s", 100*float64(len(names))/float64(converged), strings.Join(names[:min(len(names), mostNames)], ", "))
		}
		if len(names) > mostNames {
			fmt.Fprint(out, ", ...")
		}
		fmt.Fprintln(out)
	}
}
