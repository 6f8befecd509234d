package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/offline/cputime"
	"github.com/snblend/snblend/internal/offline/evaluate"
)

func init() { register(newEvaluateCommand) }

type evaluation struct {
	*app
	profiles  *batch.Profiles
	galaxies  hosts.Settings
	files     lcfile.Settings
	decoder   consumer.DecoderSettings
	injection evaluate.Injection

	truthFiles                      []string
	half, plots                     string
	unlensed, nightly, warm, asJSON bool
	untilPeak                       *float64 // days; nil leaves the curves whole
}

func newEvaluateCommand(a *app) *cobra.Command {
	e := &evaluation{app: a, decoder: consumer.DefaultDecoderSettings(), injection: evaluate.DefaultInjection()}
	cmd := &cobra.Command{
		Use:   "evaluate FILE|DIR...",
		Short: "Measure completeness and false positives on light curves of known truth",
		Long: `Examines light curves as fit does, and holds the verdicts against the truth.

A truth table has a column "object", and "images" or "type". It may have "delay",
"mu", "z", "magnification", "peak_snr", "peak_mjd" and "per_year", the number of
real objects a year that the row stands for. For NAME.csv, NAME.csv.gz or a folder
NAME, the default is NAME-truth.csv or NAME-types.csv beside it.`,
		Example: `  snblend evaluate --plots figures simulated.csv
  snblend evaluate --hosts sky-hosts.csv --until-peak 5 sky.csv.gz
  snblend evaluate --unlensed --inject.count 5 my-supernovae/`,
		Args: cobra.MinimumNArgs(1),
	}
	flags := cmd.Flags()
	untilPeak := flags.Float64("until-peak", 0, "cut each curve this many `DAYS` after the truth's peak_mjd; by default curves stay whole")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if flags.Changed("until-peak") { // 0 is a cut too
			e.untilPeak = untilPeak
		}
		return e.run(cmd.Context(), paths, cmd.OutOrStdout())
	}
	flags.StringArrayVar(&e.truthFiles, "truth", nil, "truth or type table; may be repeated")
	flags.BoolVar(&e.unlensed, "unlensed", false, "take every object that no table lists as a single")
	flags.StringVar(&e.half, "half", "", "use one half of the objects, tune or check, split by a hash of the name")
	flags.BoolVar(&e.nightly, "nightly", false, "also replay each curve night by night, as a stream would see it")
	flags.BoolVar(&e.warm, "warm-start", true, "with --nightly, take a stream's shortcuts on objects that are plainly no lens")
	flags.StringVar(&e.plots, "plots", "", "folder to write figures to")
	flags.BoolVar(&e.asJSON, "json", false, "print the report, with each object's outcome, as one JSON object")
	e.profiles = a.bindProfile(cmd)
	e.galaxies = hosts.DefaultSettings()
	a.settings.Bind(cmd.Flags(), "", &e.galaxies)
	a.settings.Bind(flags, "", &e.files)
	a.settings.Bind(flags, "", &e.decoder)
	a.settings.Bind(flags, "inject", &e.injection)
	return cmd
}

func (e *evaluation) run(ctx context.Context, paths []string, out io.Writer) error {
	half := evaluate.Half(e.half)
	if half != "" && half != evaluate.Tune && half != evaluate.Check {
		return fmt.Errorf("--half is %q; use tune or check", half)
	}
	if e.untilPeak != nil && (math.IsNaN(*e.untilPeak) || math.IsInf(*e.untilPeak, 0)) {
		return fmt.Errorf("--until-peak is %v; give a number of days", *e.untilPeak)
	}
	if err := errors.Join(e.files.Validate(), e.injection.Validate()); err != nil {
		return err
	}
	cases, err := e.cases(ctx, paths)
	if err != nil {
		return err
	}
	start := cputime.Used()
	outcomes, err := e.examine(ctx, cases)
	if err != nil {
		return err
	}
	each := (cputime.Used() - start) / time.Duration(len(cases))
	fmt.Fprintf(e.Stderr, "%d light curves, %v of CPU each\n", len(cases), each.Round(100*time.Microsecond))

	report := evaluate.Summarise(outcomes)
	if e.asJSON {
		hashes := map[string]string{}
		for _, c := range cases {
			hashes[c.Profile.Name] = c.Profile.Hash()
		}
		err = json.NewEncoder(out).Encode(struct {
			Profiles  map[string]string `json:"profiles"`
			UntilPeak *float64          `json:"until_peak,omitempty"`
			evaluate.Report
			Objects []evaluate.Outcome `json:"objects"`
		}{Profiles: hashes, UntilPeak: e.untilPeak, Report: report, Objects: outcomes})
	} else {
		err = report.Print(out)
	}
	if err == nil && e.plots != "" {
		err = evaluate.Plot(e.plots, outcomes)
	}
	return err
}

func (e *evaluation) truths(paths []string) (map[string]evaluate.Truth, error) {
	tables := e.truthFiles
	if len(tables) == 0 {
		for _, path := range paths {
			beside := evaluate.TruthBeside(path)
			if beside != "" {
				tables = append(tables, beside)
			}
		}
	}
	all := map[string]evaluate.Truth{}
	for _, path := range tables {
		truths, err := evaluate.ReadTruth(path)
		if err != nil {
			return nil, err
		}
		maps.Copy(all, truths)
	}
	return all, nil
}

// cases returns what is to be examined: the curves of the chosen half, each followed
// by its injected doubles, and all cut short if that was asked for.
func (e *evaluation) cases(ctx context.Context, paths []string) ([]evaluate.Case, error) {
	read, err := e.read(ctx, paths)
	if err != nil {
		return nil, err
	}
	if e.half != "" {
		read = evaluate.Half(e.half).Select(read)
	}
	if len(read) == 0 {
		return nil, errors.New("there is no light curve to evaluate")
	}
	var cases []evaluate.Case
	for _, c := range read {
		cases = append(cases, c)
		cases = append(cases, e.injection.Doubles(c)...)
	}
	if e.untilPeak == nil {
		return cases, nil
	}
	for i, c := range cases {
		cases[i], err = c.UntilPeak(*e.untilPeak)
		if err != nil {
			return nil, fmt.Errorf("--until-peak: %w; add that column, or leave the flag out", err)
		}
	}
	return cases, nil
}

// read fails on the first bad file or unknown object: a rate over what
// happened to be readable would mislead.
func (e *evaluation) read(ctx context.Context, paths []string) ([]evaluate.Case, error) {
	truths, err := e.truths(paths)
	if err != nil {
		return nil, err
	}
	decoder, err := consumer.NewDecoder(e.decoder)
	if err != nil {
		return nil, err
	}
	galaxies, err := batch.LoadHostsAloud(ctx, e.galaxies, &e.Console)
	if err != nil {
		return nil, err
	}
	var cases []evaluate.Case
	unseen := maps.Clone(truths)
	for curve, err := range lcfile.Read(ctx, lcfile.List(paths).Files, e.files, decoder) {
		if err != nil {
			return nil, err
		}
		c := evaluate.Case{Object: curve.Object, Curve: curve.Points, Truth: evaluate.Truth{Images: 1}}
		truth, listed := truths[c.Object]
		if listed {
			c.Truth = truth
		} else if !e.unlensed {
			return nil, fmt.Errorf("%s: no truth table lists %q; pass --truth, or --unlensed if such objects are singles", curve.Path, c.Object)
		}
		delete(unseen, c.Object)
		c.PerYear = c.Truth.PerYear
		c.Host = galaxies.Find(curve)
		c.Profile, err = e.profiles.For(curve.Survey)
		if err != nil {
			return nil, err
		}
		cases = append(cases, c)
	}
	galaxies.Review()
	if len(unseen) > 0 {
		e.Log.Warn("objects in the truth table have no light curve, and are not counted",
			"objects", len(unseen), "first", slices.Min(slices.Collect(maps.Keys(unseen))))
	}
	return cases, nil
}

func (e *evaluation) examine(ctx context.Context, cases []evaluate.Case) ([]evaluate.Outcome, error) {
	bar := e.Progress("light curves", int64(len(cases)))
	defer bar.Close()
	outcomes := make([]evaluate.Outcome, len(cases))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, c := range cases {
		group.Go(func() (err error) {
			defer bar.Add(1)
			c.Cold = !e.warm
			outcomes[i], err = c.Examine(ctx, e.nightly)
			return err
		})
	}
	return outcomes, group.Wait()
}
