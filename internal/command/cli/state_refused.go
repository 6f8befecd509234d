package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// refusedEvent is an event that was set aside, as the commands show it.
type refusedEvent struct {
	Output string    `json:"output"`
	At     time.Time `json:"at"`
	Reason string    `json:"reason"`
	state.Key
	Event schemas.Candidate `json:"event"`

	stored state.Refused
}

func (r refusedEvent) named(name string) bool {
	return name == r.Event.ID || name == r.Name || name == r.ID()
}

// refusedEvents lists those of one output, or of all if it is empty.
func refusedEvents(ctx context.Context, store *state.Store, output string) ([]refusedEvent, error) {
	all, err := store.Refused(ctx)
	if err != nil {
		return nil, err
	}
	var events []refusedEvent
	for _, r := range all {
		if output != "" && r.Sink != output {
			continue
		}
		event, err := schemas.DecodeCandidate(r.Body)
		if err != nil {
			return nil, fmt.Errorf("a refused event of %s: %w", r.Key.ID(), err)
		}
		events = append(events, refusedEvent{Output: r.Sink, At: r.At, Reason: r.Reason, Key: r.Key, Event: event, stored: r})
	}
	return events, nil
}

func bindOutputName(cmd *cobra.Command) *string {
	return cmd.Flags().String("sink", "", "only those of this `output`: webhook, slack, skyportal, annotator or kafka")
}

func newStateRefusedCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "refused",
		Short:   "List the events that an output has refused, with its reasons",
		Example: "  snblend state refused\n  snblend state refused retry ZTF21abiuvdk\n  snblend state refused drop --all --sink slack",
		Args:    cobra.NoArgs,
	}
	output := bindOutputName(cmd)
	cmd.Flags().Bool("json", false, "print a JSON line for each, with the whole event")
	cmd.AddCommand(
		a.refusedAction("retry", "Put refused events back in their outbox, for the current or the next run", "put back", (*state.Store).Retry),
		a.refusedAction("drop", "Delete refused events", "dropped", (*state.Store).Drop),
	)
	return a.stateCommand(true, cmd, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		events, err := refusedEvents(cmd.Context(), store, *output)
		switch {
		case err != nil:
			return err
		case len(events) == 0:
			fmt.Fprintln(a.Stderr, "no event is set aside")
			return nil
		case !wantsJSON(cmd):
			return printRefused(cmd.OutOrStdout(), events)
		}
		for _, event := range events {
			if err := json.NewEncoder(cmd.OutOrStdout()).Encode(event); err != nil {
				return err
			}
		}
		return nil
	})
}

func printRefused(w io.Writer, events []refusedEvent) error {
	const padding = 2
	table := tabwriter.NewWriter(w, 0, 0, padding, ' ', 0)
	fmt.Fprintln(table, "OUTPUT\tOBJECT\tEVENT\tID\tREFUSED (UTC)\tREASON")
	for _, r := range events {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", printable(r.Output), printable(r.Name), printable(string(r.Event.Event)),
			printable(r.Event.ID), r.At.Format(time.DateTime), printable(r.Reason))
	}
	return table.Flush()
}

// refusedAction makes a command that acts on the refused events that its arguments name.
func (a *app) refusedAction(name, short, done string, act func(*state.Store, context.Context, ...state.Refused) error) *cobra.Command {
	cmd := &cobra.Command{Use: name + " [OBJECT|ID...]", Short: short, Example: "  snblend state refused " + name + " --all"}
	output := bindOutputName(cmd)
	all := cmd.Flags().Bool("all", false, "every refused event")
	return a.stateCommand(true, cmd, func(cmd *cobra.Command, store *state.Store, names []string) error {
		if *all == (len(names) > 0) {
			return errors.New("name objects or the ids of events, or give --all")
		}
		events, err := refusedEvents(cmd.Context(), store, *output)
		if err != nil {
			return err
		}
		for _, name := range names {
			if !slices.ContainsFunc(events, func(r refusedEvent) bool { return r.named(name) }) {
				return fmt.Errorf("%s names no refused event; 'snblend state refused' lists them", name)
			}
		}
		var chosen []state.Refused
		for _, r := range events {
			if *all || slices.ContainsFunc(names, r.named) {
				chosen = append(chosen, r.stored)
			}
		}
		if err := act(store, cmd.Context(), chosen...); err != nil {
			return err
		}
		fmt.Fprintln(a.Stderr, done, console.Counted(len(chosen), "event"))
		return nil
	})
}
