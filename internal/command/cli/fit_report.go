package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/lcfile"
)

// fitReport prints fit's table a row at a time, and sums it up.
type fitReport struct {
	nameWidth    int
	lensing      bool // the profiles give a probability of lensing
	alone        bool // there is one object
	done, failed int
	verdicts     map[filter.Verdict]int
	profiles     map[string]bool
	flagged      map[filter.Verdict][]string
}

func newFitReport(curves []lcfile.Curve, lensing bool) *fitReport {
	r := &fitReport{nameWidth: len("OBJECT"), verdicts: map[filter.Verdict]int{}, profiles: map[string]bool{}, flagged: map[filter.Verdict][]string{}}
	r.lensing, r.alone = lensing, len(curves) == 1
	for _, c := range curves {
		r.nameWidth = max(r.nameWidth, utf8.RuneCountInString(c.Object))
	}
	return r
}

func (f *fitReport) count(r filter.Result) {
	f.done++
	f.verdicts[r.Verdict]++
	f.profiles[r.Profile] = true
	if present.Flagged(r) {
		f.flagged[r.Verdict] = append(f.flagged[r.Verdict], r.Object)
	}
}

// row prints a result that has been counted.
func (f *fitReport) row(out io.Writer, r filter.Result) error {
	text := f.shapeRow
	if f.lensing {
		text = f.lensingRow
	}
	_, err := io.WriteString(out, text(r))
	return err
}

// lensingRow explains a flagged object, or the only one, below its row. Any
// other has its likeliest account and its first reason in the row.
func (f *fitReport) lensingRow(r filter.Result) (text string) {
	const layout = "%-*s  %-12s %6v  %9s %-25s %-17s %-17s %7s  %s"
	if f.done == 1 {
		text = tableLine(layout, f.nameWidth, "OBJECT", "VERDICT", "POINTS", "P(LENSED)", "FOUND BY", "DELAY, DAYS (68%)", "FLUX RATIO (68%)", "SCORE", "WHY NOT")
	}
	var why, below string
	switch {
	case !present.HasLensing(r):
		why = firstReason(r)
	case present.Flagged(r) || f.alone:
		below = indented(slices.Concat(present.Accounts(r), []string{present.Evidence(r.Evidence)}, r.Reasons)...)
	default:
		why = fmt.Sprintf("Likeliest: %s. %s", present.Alternative(r.Alternative), firstReason(r))
	}
	probability, foundBy := lensingCells(r)
	delay, mu, score := fitCells(r)
	return text + tableLine(layout, f.nameWidth, r.Object, r.Verdict, r.Points, probability, foundBy, delay, mu, score, why) + below
}

// shapeRow is for the paper's test, on the shape of the light curve alone.
func (f *fitReport) shapeRow(r filter.Result) (text string) {
	const layout = "%-*s  %-12s %6v  %-17s %-17s %7s %8s  %s"
	if f.done == 1 {
		text = tableLine(layout, f.nameWidth, "OBJECT", "VERDICT", "POINTS", "DELAY, DAYS (68%)", "FLUX RATIO (68%)", "SCORE", "DCHI2", "WHY NOT")
	}
	chi2, why := "-", ""
	if r.Fit != nil {
		sum := 0.0
		for _, band := range slices.Sorted(maps.Keys(r.DeltaChi2)) {
			sum += r.DeltaChi2[band]
		}
		chi2 = fmt.Sprintf("%.1f", sum)
	}
	if r.Verdict != filter.Candidate {
		why = firstReason(r)
	}
	delay, mu, score := fitCells(r)
	return text + tableLine(layout, f.nameWidth, r.Object, r.Verdict, r.Points, delay, mu, score, chi2, why)
}

func tableLine(layout string, cells ...any) string {
	return strings.TrimRight(fmt.Sprintf(layout, cells...), " ") + "\n"
}

func firstReason(r filter.Result) string {
	switch len(r.Reasons) {
	case 0:
		return ""
	case 1:
		return r.Reasons[0]
	}
	return fmt.Sprintf("%s (and %d more)", r.Reasons[0], len(r.Reasons)-1)
}

// summary gives the paper's funnel: covered, converged, marginal and candidate.
func (f *fitReport) summary(out io.Writer) {
	if f.done == 0 {
		return
	}
	fitted := f.done - f.verdicts[filter.Insufficient]
	converged := fitted - f.verdicts[filter.Unconverged]
	fmt.Fprintf(out, "\n%s, profile %s\n", console.Counted(f.done, "object"), strings.Join(slices.Sorted(maps.Keys(f.profiles)), " and "))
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
