package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/internal/stream/service"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// objectView is an object with its measurements alone, and its situation in words.
type objectView struct {
	state.Object
	Limits   int    `json:"limits"`
	Standing bool   `json:"standing"`
	Why      string `json:"why"`
}

func newStateShowCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show OBJECT...",
		Short:   "Show objects, and why they have or have not been fitted",
		Example: "  snblend state show ZTF21abiuvdk --state season",
		Args:    cobra.MinimumNArgs(1),
	}
	profiles := a.bindProfile(cmd)
	cmd.Flags().Bool("json", false, "print a JSON line for each, with its photometry")
	return a.stateCommand(true, cmd, func(cmd *cobra.Command, store *state.Store, names []string) error {
		for _, name := range names {
			o, err := findObject(cmd.Context(), store, name)
			if err != nil {
				return err
			}
			why, err := service.Explain(cmd.Context(), profiles, &o)
			if err != nil {
				return err
			}
			view := objectView{Object: o, Standing: o.IsCandidate(), Why: why}
			view.Points = o.Points.Measured()
			view.Limits = len(o.Points.Where(func(p lightcurve.Point) bool { return p.Kind == lightcurve.Limit }))
			if wantsJSON(cmd) {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(view)
			} else {
				err = view.print(cmd.OutOrStdout())
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (v objectView) print(w io.Writer) error {
	var text strings.Builder
	line := func(label, value string) { fmt.Fprintf(&text, "  %-9s %s\n", label, printable(value)) }
	bands := map[lightcurve.Band]int{}
	for _, p := range v.Points {
		bands[p.Band]++
	}
	fmt.Fprintf(&text, "%s (%s)\n", printable(v.Name), printable(string(v.Survey)))
	line("position", fmt.Sprintf("%.5f %+.5f, last alert at MJD %.3f", v.RA, v.Dec, v.MJD))
	line("points", fmt.Sprintf("%d%s, and %d limits", len(v.Points), console.Breakdown(bands), v.Limits))
	if v.Trimmed {
		line("", "some were left out at max_points")
	}
	line("status", v.Why)
	if v.Error != "" {
		line("error", fmt.Sprintf("%s (%d times)", v.Error, v.Failures))
	}
	if v.Outcome.Verdict != "" {
		line("verdict", v.Outcome.Verdict)
	}
	for _, reason := range v.Outcome.Reasons {
		line("", reason)
	}
	if v.Mark.Label != "" || v.Mark.Note != "" {
		line("mark", strings.TrimSpace(string(v.Mark.Label)+" "+v.Mark.Note))
	}
	for i, kind := range pipeline.Kinds(v.History) {
		n := v.History[i]
		line("event", fmt.Sprintf("%d at MJD %.2f: %s, id %s", n.Sequence, n.MJD, kind, n.ID))
	}
	_, err := io.WriteString(w, text.String())
	return err
}
