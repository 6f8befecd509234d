package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/stream/service"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

func init() { register(newStateCommand) }

func newStateCommand(a *app) *cobra.Command {
	cmd := a.stateCommand(true, &cobra.Command{
		Use:     "state",
		Short:   "Look into the stored state, copy it, or have objects fitted again",
		Example: "  snblend state --state redis://localhost\n  snblend state show ZTF21abiuvdk",
		Args:    cobra.NoArgs,
	}, printStats)
	cmd.Flags().Bool("json", false, "print JSON")
	cmd.AddCommand(newStateShowCommand(a), newStateListCommand(a), newStateExportCommand(a),
		newStateImportCommand(a), newStateRequeueCommand(a), newStateExpireCommand(a), newStateRefusedCommand(a), newStateRenewCommand(a),
		newStateLabelsCommand(a))
	return cmd
}

// stateCommand makes a command open the state around its work.
func (a *app) stateCommand(mustExist bool, cmd *cobra.Command, work func(*cobra.Command, *state.Store, []string) error) *cobra.Command {
	s := service.DefaultStoreSettings()
	a.settings.Bind(cmd.Flags(), "", &s)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if s.State == "" {
			return errors.New("--state is empty; name a folder or a Redis")
		}
		// These commands must not trim what a run with a higher max_points has kept.
		store, err := state.Open(cmd.Context(), s.State, state.Options{Redis: s.Redis, MustExist: mustExist, MaxPoints: math.MaxInt32, Visit: true})
		if err != nil {
			return err
		}
		return errors.Join(work(cmd, store, args), store.Close())
	}
	return cmd
}

func wantsJSON(cmd *cobra.Command) bool {
	on, _ := cmd.Flags().GetBool("json")
	return on
}

func printStats(cmd *cobra.Command, store *state.Store, _ []string) error {
	stats, err := store.Stats(cmd.Context())
	if err != nil {
		return err
	}
	identity, err := store.Identity(cmd.Context())
	if err != nil {
		return err
	}
	if wantsJSON(cmd) {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
			state.Stats
			Identity state.Identity `json:"identity,omitzero"`
		}{Stats: stats, Identity: identity})
	}
	text := fmt.Sprintf("objects             %d%s\never candidates     %d\nundelivered events  %d%s\n",
		stats.Objects, console.Breakdown(stats.Stages), stats.Announced, console.Total(stats.Outbox), console.Breakdown(stats.Outbox))
	if len(stats.Refused) > 0 {
		text += fmt.Sprintf("refused events      %d%s\n", console.Total(stats.Refused), console.Breakdown(stats.Refused))
	}
	if identity.ID != "" {
		text += fmt.Sprintf("identity            %s\n", printable(identity.ID))
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}

// findObject takes a name, or SURVEY:NAME.
func findObject(ctx context.Context, store *state.Store, name string) (state.Object, error) {
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		o, err := store.Get(ctx, state.Key{Survey: survey, Name: strings.TrimPrefix(name, string(survey)+":")})
		if !errors.Is(err, state.ErrNotFound) {
			return o, err
		}
	}
	return state.Object{}, fmt.Errorf("%s is %w: none of its alerts was read and passed triage, or it has expired", name, state.ErrNotFound)
}

func newStateListCommand(a *app) *cobra.Command {
	cmd := a.stateCommand(true, &cobra.Command{
		Use: "candidates", Short: "Print the candidates that stand, best first", Args: cobra.NoArgs,
		Example: "  snblend state candidates --json > standing.jsonl",
	}, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		events, err := standing(cmd.Context(), store)
		switch {
		case err != nil:
			return err
		case wantsJSON(cmd):
			return producer.Stream{W: cmd.OutOrStdout()}.Send(cmd.Context(), events)
		case len(events) == 0:
			fmt.Fprintln(a.Stderr, "no candidate stands")
		}
		return printEvents(cmd.OutOrStdout(), events)
	})
	cmd.Flags().Bool("json", false, "print each one's last event as a JSON line")
	return cmd
}

func newStateExportCommand(a *app) *cobra.Command {
	return a.stateCommand(true, &cobra.Command{
		Use: "export [FILE]", Short: "Write the whole state as JSON lines", Args: cobra.MaximumNArgs(1),
		Example: "  snblend state export --state season | snblend state import --state redis://localhost",
	}, func(cmd *cobra.Command, store *state.Store, args []string) error {
		export := func(w io.Writer) error {
			n, err := store.Export(cmd.Context(), w)
			if err == nil {
				fmt.Fprintf(a.Stderr, "exported %d objects\n", n)
			}
			return err
		}
		if len(args) == 0 || args[0] == "-" {
			return export(cmd.OutOrStdout())
		}
		return writeWhole(args[0], export)
	})
}

func newStateImportCommand(a *app) *cobra.Command {
	return a.stateCommand(false, &cobra.Command{
		Use: "import [FILE]", Short: "Merge an export into the state", Args: cobra.MaximumNArgs(1),
		Example: "  snblend state import backup.jsonl --state restored",
	}, func(cmd *cobra.Command, store *state.Store, args []string) error {
		in, name := cmd.InOrStdin(), "standard input"
		if len(args) > 0 && args[0] != "-" {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			in, name = file, args[0]
		}
		n, err := store.Import(cmd.Context(), in)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		fmt.Fprintf(a.Stderr, "imported %d objects\n", n)
		return nil
	})
}
