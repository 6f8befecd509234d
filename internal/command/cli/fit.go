package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/batch"
)

func init() { register(newFitCommand) }

// fitCommand holds the flags of fit.
type fitCommand struct {
	*app
	input    *fileInput
	settings *batch.Settings
	plots    *plots
	asJSON   bool
}

func newFitCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit FILE|DIR...",
		Short: "Say of each light curve in some files whether it is lensed",
		Long: "Fit reads tables or files of alerts, fits every object and prints the verdicts in the order read.\n" +
			"A table with an object column holds many objects; any other is named after its file.\n" +
			"A file that cannot be read is reported and skipped, and the exit status is then 1.",
		Example: "  snblend fit sn.csv\n  snblend fit --hosts galaxies.csv curves.csv\n  snblend fit --profile paper ztfsniadr2/lightcurves/\n  snblend fit --json curves/ > results.jsonl",
	}
	f := &fitCommand{
		app:      a,
		input:    a.bindFileInput(cmd),
		settings: batch.Bind(&a.settings, cmd.Flags()),
		plots:    bindPlots(cmd, "each fitted object"),
	}
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print one JSON object a line")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		return f.run(cmd.Context(), paths, cmd.OutOrStdout())
	}
	return cmd
}

func (f *fitCommand) run(ctx context.Context, paths []string, out io.Writer) error {
	fits, err := f.settings.NewFitter()
	if err != nil {
		return err
	}
	if err := f.plots.validate(); err != nil {
		return err
	}
	if err := f.input.open(paths); err != nil {
		return err
	}
	galaxies, err := batch.LoadHostsAloud(ctx, f.settings.Hosts, &f.Console)
	if err != nil {
		return err
	}
	curves := f.readCurves(ctx, f.input)
	bar := f.Progress("fitting", int64(len(curves)))
	defer bar.Close()
	report := newFitReport(curves, fits.Profile(alert.ZTF).Fit.Family == fitter.FamilyPopulation)
	for r, err := range fits.Fit(ctx, curves, galaxies, func() { bar.Add(1) }) {
		bar.Clear()
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			report.failed++
			fmt.Fprintln(f.Stderr, "snblend:", err)
			continue
		}
		if err := f.show(out, report, r); err != nil {
			return err
		}
	}
	if err := f.plots.drawPopulation(); err != nil {
		return err
	}
	bar.Close()
	if f.asJSON {
		out = f.Stderr
	}
	report.summary(out)
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("interrupted after %d of %s", report.done, console.Counted(len(curves), "object"))
	case report.failed > 0:
		return fmt.Errorf("%s failed; see above", console.Counted(report.failed, "fit"))
	}
	return f.input.outcome()
}

// show counts one result, prints it and draws it.
func (f *fitCommand) show(out io.Writer, report *fitReport, r batch.Result) (err error) {
	report.count(r.Result)
	f.plots.count(r.Result)
	if f.asJSON {
		err = json.NewEncoder(out).Encode(r)
	} else {
		err = report.row(out, r.Result)
	}
	if err != nil || r.Fit == nil && !report.alone {
		return err
	}
	return f.plots.draw(r.Result, r.Curve, report.alone)
}

// readCurves reads everything first, so that bad files show before a long run and not after it.
func (a *app) readCurves(ctx context.Context, in *fileInput) []lcfile.Curve {
	var curves []lcfile.Curve
	bar := a.Progress("reading", 0)
	for c, err := range lcfile.Read(ctx, in.files, in.tables, in.decoder) {
		if err != nil {
			bar.Clear()
			in.fail(err)
			continue
		}
		in.noteOn(c)
		curves = append(curves, c)
		bar.Add(1)
	}
	bar.Close()
	in.printNotes()
	return curves
}
