package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/lightcurve"
)

func init() { register(newInspectCommand) }

func newInspectCommand(a *app) *cobra.Command {
	var asJSON, withPoints bool
	cmd := &cobra.Command{
		Use:   "inspect FILE|DIR...",
		Short: "Show what is read from alerts or light-curve files",
		Long: "Inspect prints a line for each alert or light curve, before any triage. Fluxes are in nJy\n" +
			"and times are MJD. Below a table's first curve it says which column was taken for what, as\n" +
			"--columns takes it. What cannot be read is reported and skipped, and the exit status is then 1.",
		Example: "  snblend inspect ztf_public_20240301.tar.gz\n  snblend inspect --points sn.csv\n  snblend inspect --json --schemas schemas/ alerts/",
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	cmd.Flags().BoolVar(&withPoints, "points", false, "list the points below each line")
	in := a.bindFileInput(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := in.open(paths); err != nil {
			return err
		}
		out, bar := bufio.NewWriter(cmd.OutOrStdout()), a.Progress("reading", 0)
		defer bar.Close()
		alerts, curves := 0, 0
		var shown []lcfile.Use // the columns that were last printed
		for _, f := range in.files {
			for item, err := range f.Items(cmd.Context(), in.tables, in.decoder) {
				bar.Clear()
				if err != nil {
					in.fail(err)
					continue
				}
				in.noteOn(item.Curve)
				if asJSON {
					err = json.NewEncoder(out).Encode(inspectionOf(item))
				} else {
					inspectionOf(item).print(out, alerts+curves == 0, withPoints)
					if !slices.Equal(item.Columns, shown) {
						shown = item.Columns
						printColumns(out, shown)
					}
				}
				if err := errors.Join(err, out.Flush()); err != nil {
					return err
				}
				bar.Add(1)
				if item.Alert != nil {
					alerts++
				} else {
					curves++
				}
			}
			if cmd.Context().Err() != nil {
				return errors.New("interrupted")
			}
		}
		bar.Close()
		in.printNotes()
		if !a.Quiet {
			fmt.Fprintf(a.Stderr, "read %s and %s\n", console.Counted(alerts, "alert"), console.Counted(curves, "light curve"))
		}
		return in.outcome()
	}
	return cmd
}

// inspection is one line of output. Its fields hide the alert's of the same name.
type inspection struct {
	Survey alert.Survey `json:"survey"`
	Object string       `json:"object"`
	Origin string       `json:"origin"`
	Form   string       `json:"form"`
	// RA and Dec are left out for a curve whose table gives no position.
	RA  *float64 `json:"ra,omitempty"`
	Dec *float64 `json:"dec,omitempty"`
	*alert.Alert
	Counts struct {
		Detections int `json:"detections"`
		Forced     int `json:"forced"`
		Limits     int `json:"limits"`
		Withdrawn  int `json:"withdrawn"`
	} `json:"counts"`
	// Columns gives each meaning the columns that were taken for it.
	Columns map[string]string `json:"columns,omitempty"`
	Notes   []string          `json:"notes,omitempty"`
	Points  lightcurve.Curve  `json:"points"`
	// Counterparts are the other survey's objects that came with the alert.
	Counterparts []alert.Counterpart `json:"counterparts,omitempty"`
}

func inspectionOf(item lcfile.Item) inspection {
	i := inspection{
		Survey: item.Survey, Object: item.Object, Origin: item.Path, Form: item.Form,
		Alert: item.Alert, Notes: item.Notes, Points: item.Points.Measured(),
	}
	if item.Alert != nil {
		i.RA, i.Dec = &item.Alert.RA, &item.Alert.Dec
		for _, other := range item.Alert.Counterparts {
			other.Points = other.Points.Measured()
			i.Counterparts = append(i.Counterparts, other)
		}
	} else if item.Position != nil {
		i.RA, i.Dec = &item.Position.RA, &item.Position.Dec
	}
	if item.Columns != nil {
		i.Columns = map[string]string{}
	}
	for _, use := range item.Columns {
		i.Columns[use.Meaning] = strings.TrimPrefix(i.Columns[use.Meaning]+", "+use.Column, ", ")
	}
	for _, p := range item.Points {
		switch p.Kind {
		case lightcurve.Detection:
			i.Counts.Detections++
		case lightcurve.Forced:
			i.Counts.Forced++
		case lightcurve.Limit:
			i.Counts.Limits++
		case lightcurve.Withdrawn:
			i.Counts.Withdrawn++
		}
	}
	return i
}

func (i inspection) print(out io.Writer, first, withPoints bool) {
	const layout = "%-20s %-6s %9s %9s %9s %9s %6v  %-22s %s\n"
	if first {
		fmt.Fprintf(out, layout, "OBJECT", "SURVEY", "RA", "DEC", "FIRST", "LAST", "LIMITS", "POINTS", "FROM")
	}
	ra, dec := "-", "-"
	if i.RA != nil {
		ra, dec = fmt.Sprintf("%.5f", *i.RA), fmt.Sprintf("%+.5f", *i.Dec)
	}
	start, end := "-", "-"
	if len(i.Points) > 0 {
		start, end = fmt.Sprintf("%.3f", i.Points[0].MJD), fmt.Sprintf("%.3f", i.Points[len(i.Points)-1].MJD)
	}
	fmt.Fprintf(out, layout, cmp.Or(i.Object, "-"), i.Survey, ra, dec, start, end, i.Counts.Limits,
		countByBand(i.Points), i.Origin+" ("+i.Form+")")
	if withPoints {
		printPoints(out, i.Points)
	}
	for _, other := range i.Counterparts {
		fmt.Fprintf(out, "    also %s in %s: %s\n", other.Object, other.Survey, countByBand(other.Points))
		if withPoints {
			printPoints(out, other.Points)
		}
	}
}

func countByBand(points lightcurve.Curve) string {
	var counts []string
	for _, band := range points.Bands() {
		counts = append(counts, fmt.Sprintf("%s:%d", band, len(points.In(band))))
	}
	return cmp.Or(strings.Join(counts, " "), "0")
}

func printPoints(out io.Writer, points lightcurve.Curve) {
	for _, p := range points {
		fmt.Fprintf(out, "    %.5f %s %14.2f +- %.2f nJy\n", p.MJD, p.Band, p.Flux, p.FluxErr)
	}
}

// printColumns writes the columns as --columns takes them, so that a wrong one is easy to correct.
func printColumns(out io.Writer, uses []lcfile.Use) {
	var items []string
	for _, use := range uses {
		items = append(items, use.Meaning+"="+use.Column)
	}
	if items != nil {
		fmt.Fprintf(out, "    columns: %s\n", strings.Join(items, ","))
	}
}
