package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"sync"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/lcfile"
	"github.com/snblend/snblend/lightcurve"
)

func init() { register(newFitCommand) }

// fileResult is one line of fit's JSON.
type fileResult struct {
	filter.Result
	Survey alert.Survey `json:"survey"`
	Origin string       `json:"origin"`
	Notes  []string     `json:"notes,omitempty"`
	curve  lightcurve.Curve
}

func newFitCommand(a *app) *cobra.Command {
	var (
		asJSON bool
		jobs   int
	)
	cmd := &cobra.Command{
		Use:   "fit FILE|DIR...",
		Short: "Say of each light curve in some files whether it is lensed",
		Long: "Fit reads tables or files of alerts, fits every object and prints the verdicts in the order read.\n" +
			"A table with an object column holds many objects; any other is named after its file.\n" +
			"A file that cannot be read is reported and skipped, and the exit status is then 1.",
		Example: "  snblend fit sn.csv\n  snblend fit --hosts galaxies.csv curves.csv\n  snblend fit --profile paper ztfsniadr2/lightcurves/\n  snblend fit --json curves/ > results.jsonl",
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	cmd.Flags().IntVarP(&jobs, "jobs", "j", 0, "objects fitted at once (default: one for each core)")
	in, profiles := a.bindFileInput(cmd), a.bindProfile(cmd)
	galaxies := a.bindHosts(cmd)
	plots := bindPlots(cmd, "each fitted object")
	cmd.RunE = func(cmd *cobra.Command, paths []string) (err error) {
		bySurvey := map[alert.Survey]filter.Profile{}
		for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
			if bySurvey[survey], err = profiles.For(survey); err != nil {
				return err
			}
		}
		if jobs < 0 {
			return errors.New("--jobs must not be negative")
		} else if jobs == 0 {
			jobs = runtime.GOMAXPROCS(0)
		}
		if err := plots.validate(); err != nil {
			return err
		}
		if err := in.open(paths); err != nil {
			return err
		}
		if err := galaxies.load(cmd.Context()); err != nil {
			return err
		}
		curves := a.readCurves(cmd.Context(), in)
		subjects := galaxies.subjects(curves)
		out, bar := cmd.OutOrStdout(), a.progress("fitting", int64(len(curves)))
		defer bar.Close()
		report := newFitReport(curves, bySurvey[alert.ZTF].Fit.Family == fitter.FamilyPopulation)
		for r, err := range examineAll(cmd.Context(), curves, subjects, bySurvey, jobs, func() { bar.Add(1) }) {
			if bar.Clear(); cmd.Context().Err() != nil {
				break
			} else if err != nil {
				report.failed++
				fmt.Fprintln(a.stderr, "snblend:", err)
				continue
			}
			if report.count(r.Result); asJSON {
				err = json.NewEncoder(out).Encode(r)
			} else {
				err = report.row(out, r.Result)
			}
			if plots.count(r.Result); err == nil && (r.Fit != nil || len(curves) == 1) {
				err = plots.draw(r.Result, r.curve, len(curves) == 1)
			}
			if err != nil {
				return err
			}
		}
		if err := plots.drawPopulation(); err != nil {
			return err
		}
		if bar.Close(); asJSON {
			out = a.stderr
		}
		report.summary(out)
		switch {
		case cmd.Context().Err() != nil:
			return fmt.Errorf("interrupted after %d of %s", report.done, counted(len(curves), "object"))
		case report.failed > 0:
			return fmt.Errorf("%s failed; see above", counted(report.failed, "fit"))
		}
		return in.outcome()
	}
	return cmd
}

// readCurves reads everything first, so that bad files show before a long run and not after it.
func (a *app) readCurves(ctx context.Context, in *fileInput) []lcfile.Curve {
	var curves []lcfile.Curve
	bar := a.progress("reading", 0)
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

// examineAll fits on several goroutines, and yields in the order of the curves, which is also that of the subjects.
func examineAll(ctx context.Context, curves []lcfile.Curve, subjects []filter.Subject, profiles map[alert.Survey]filter.Profile, jobs int, done func()) iter.Seq2[fileResult, error] {
	type outcome struct {
		result fileResult
		err    error
	}
	return func(yield func(fileResult, error) bool) {
		// Most curves fail the coverage cut at once, so a slow one needs a long lead to keep the other cores busy.
		const leadPerJob = 128
		var running sync.WaitGroup
		ctx, cancel := context.WithCancel(ctx)
		defer running.Wait()
		defer cancel()
		outcomes, cores := make(chan chan outcome, jobs*leadPerJob), make(chan struct{}, jobs)
		running.Go(func() {
			defer close(outcomes)
			for i, c := range curves {
				next := make(chan outcome, 1)
				select {
				case outcomes <- next:
				case <-ctx.Done():
					return
				}
				cores <- struct{}{}
				running.Go(func() {
					result, err := examineOne(ctx, profiles[c.Survey], subjects[i], c.Path)
					done()
					next <- outcome{fileResult{result, c.Survey, c.Path, c.Notes, c.Points}, err}
					<-cores
				})
			}
		})
		for next := range outcomes {
			if o := <-next; !yield(o.result, o.err) {
				return
			}
		}
	}
}

// examineOne keeps one object's panic from costing the others their results.
func examineOne(ctx context.Context, p filter.Profile, subject filter.Subject, path string) (r filter.Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: the fit of %s crashed (%v); please report it with the file", path, subject.Object, cause)
		}
	}()
	if err := ctx.Err(); err != nil {
		return r, err
	}
	r, _, err = p.Assess(ctx, subject)
	return r, err
}
