package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// imagesOf is what a label says in a table of truths. An object that was only seen is undecided.
var imagesOf = map[state.Label]int{state.Junk: 1, state.Follow: 2}

func newStateLabelsCommand(a *app) *cobra.Command {
	var shown shownSettings
	cmd := a.stateCommand(true, &cobra.Command{
		Use:   "labels [DIR]",
		Short: "Write the scanners' marks as labels that evaluate reads",
		Long: "Write the objects marked junk or follow as a table of truths, in which junk is one image and follow is two.\n" +
			"With DIR, their light curves go to that folder and the table to DIR-truth.csv. Without, the table is printed.",
		Example: "  snblend state labels marked && snblend evaluate marked",
		Args:    cobra.MaximumNArgs(1),
	}, func(cmd *cobra.Command, store *state.Store, args []string) error {
		var marked []state.Object
		err := store.Announced(cmd.Context(), func(o state.Object) error {
			if imagesOf[o.Mark.Label] > 0 {
				o.Points = o.Points.Where(func(p lightcurve.Point) bool { return p.Measured() && (shown.Proprietary || !p.Proprietary) })
				marked = append(marked, o)
			}
			return nil
		})
		if err != nil {
			return err
		}
		slices.SortFunc(marked, func(a, b state.Object) int { return strings.Compare(a.ID(), b.ID()) })
		if len(args) == 0 || args[0] == "-" {
			return writeLabels(cmd.OutOrStdout(), marked)
		}
		if len(marked) == 0 {
			return errors.New("no object is marked junk or follow; marks are set on the page of 'snblend serve --marks'")
		}
		dir := filepath.Clean(args[0])
		if err := writeCurvesBySurvey(dir, marked); err != nil {
			return err
		}
		truth := strings.TrimSuffix(dir, ".csv") + "-truth.csv"
		if err := writeWhole(truth, func(w io.Writer) error { return writeLabels(w, marked) }); err != nil {
			return err
		}
		fmt.Fprintf(a.Stderr, "%s and %s hold %s\n", dir, truth, console.Counted(len(marked), "object"))
		return nil
	})
	a.settings.Bind(cmd.Flags(), "", &shown)
	return cmd
}

func writeLabels(w io.Writer, marked []state.Object) error {
	rows := [][]string{{"object", "images", "type", "survey", "marked", "note"}}
	for _, o := range marked {
		m := o.Mark
		rows = append(rows, []string{
			present.Cell(o.Name), strconv.Itoa(imagesOf[m.Label]), string(m.Label), string(o.Survey), m.At.Format(time.RFC3339), present.Cell(m.Note),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// writeCurvesBySurvey gives each survey a file, since all of a table is read as one survey's.
func writeCurvesBySurvey(dir string, marked []state.Object) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	bySurvey := map[alert.Survey][]state.Object{}
	for _, o := range marked {
		bySurvey[o.Survey] = append(bySurvey[o.Survey], o)
	}
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		if len(bySurvey[survey]) == 0 {
			continue
		}
		err := writeWhole(filepath.Join(dir, string(survey)+".csv"), func(w io.Writer) error { return writeCurves(w, bySurvey[survey]) })
		if err != nil {
			return err
		}
	}
	return nil
}

// writeCurves qualifies each band by its survey, from which a reader picks the profile.
func writeCurves(w io.Writer, marked []state.Object) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	rows := [][]string{{"object", "mjd", "band", "flux", "fluxerr", "zp", "ra", "dec"}}
	for _, o := range marked {
		for _, p := range o.Points {
			ra, dec := "", ""
			if p.Located() {
				ra, dec = number(p.RA), number(p.Dec)
			}
			band := p.Band.Of(string(o.Survey))
			rows = append(rows, []string{
				present.Cell(o.Name), number(p.MJD), string(band), number(p.Flux), number(p.FluxErr), number(lightcurve.ZeroPoint), ra, dec,
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
