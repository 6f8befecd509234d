package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/pipeline"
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
			why, err := profiles.explain(cmd.Context(), &o)
			if err != nil {
				return err
			}
			view := objectView{Object: o, Standing: o.LastNotice().Stands, Why: why}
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

// explain says where an object stands. Most are short of coverage, so their
// reasons are not stored, and it works them out.
func (p *profiles) explain(ctx context.Context, o *state.Object) (string, error) {
	profile, err := p.For(o.Survey)
	if err == nil && o.Outcome.Verdict == string(filter.Insufficient) && len(o.Outcome.Reasons) == 0 && len(profile.Fitted(o.Points)) == 0 {
		var result filter.Result
		result, err = profile.Examine(ctx, o.Name, o.Points)
		o.Outcome.Reasons = result.Reasons
	}
	return explainStage(o), err
}

func explainStage(o *state.Object) string {
	switch {
	case o.Stage == state.Changed:
		return "queued: it has new points or was requeued, and no worker has looked at it since"
	case o.Stage == state.Held:
		return "held: it has had tonight's fit, and gets another when the night is over"
	case o.Stage == state.Due:
		return "due: it is being fitted, or waits for a worker"
	case o.Stage == state.Failed:
		return "failed: it waits for new points or for 'snblend state requeue'"
	case o.Outcome.Verdict == string(filter.Insufficient):
		return "not fitted: it has too few points around its peak"
	}
	return "fitted: no new point has come into its window since"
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
	line("points", fmt.Sprintf("%d%s, and %d limits", len(v.Points), breakdown(bands), v.Limits))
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
