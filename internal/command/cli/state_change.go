package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

func newStateRequeueCommand(a *app) *cobra.Command {
	var all, failed bool
	cmd := a.stateCommand(true, &cobra.Command{
		Use:     "requeue [OBJECT...]",
		Short:   "Have objects fitted again, as after a change of settings",
		Long:    "Queue objects for a new fit. A run or replay on the same state does the fitting, with its own settings.",
		Example: "  snblend state requeue --all\n  snblend state requeue ZTF21abiuvdk",
	}, func(cmd *cobra.Command, store *state.Store, names []string) (err error) {
		if all && failed || (all || failed) == (len(names) > 0) {
			return errors.New("name the objects, or give one of --all and --failed")
		}
		keys := make([]state.Key, len(names))
		for i, name := range names {
			o, err := findObject(cmd.Context(), store, name)
			if err != nil {
				return err
			}
			keys[i] = o.Key
		}
		var n int
		if len(keys) > 0 {
			n, err = store.Requeue(cmd.Context(), keys...)
		} else {
			n, err = store.RequeueAll(cmd.Context(), failed)
		}
		fmt.Fprintf(a.Stderr, "requeued %d objects\n", n)
		return err
	})
	cmd.Flags().BoolVar(&all, "all", false, "every object")
	cmd.Flags().BoolVar(&failed, "failed", false, "every object whose fit has failed")
	return cmd
}

func newStateExpireCommand(a *app) *cobra.Command {
	var before float64
	cmd := a.stateCommand(true, &cobra.Command{
		Use:     "expire --before MJD",
		Short:   "Delete idle objects now, to make room",
		Long:    "Delete the objects that have had no alert since an MJD, but for candidates, past ones, and those that await a fit.",
		Example: "  snblend state expire --before 60700",
		Args:    cobra.NoArgs,
	}, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		if !lightcurve.PlausibleMJD(before) {
			return errors.New("--before needs an MJD, such as 60700")
		}
		n, err := store.Expire(cmd.Context(), before)
		fmt.Fprintf(a.Stderr, "deleted %d objects\n", n)
		return err
	})
	cmd.Flags().Float64Var(&before, "before", 0, "MJD of the oldest last alert to keep")
	return cmd
}

func newStateRenewCommand(a *app) *cobra.Command {
	return a.stateCommand(false, &cobra.Command{
		Use:   "renew",
		Short: "Give the state a new identity, as after restoring a backup",
		Long: "Give the state a new identity, and number its events above all earlier ones from now on. Receivers would\n" +
			"otherwise ignore the events of a state that is older than what they have seen.",
		Example: "  snblend state import backup.jsonl && snblend state renew",
		Args:    cobra.NoArgs,
	}, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		old, err := store.Identity(cmd.Context())
		if err != nil && !errors.Is(err, state.ErrUnreadable) {
			return err
		}
		renewed := store.Successor(old)
		if err := store.SetIdentity(cmd.Context(), renewed); err != nil {
			return err
		}
		fmt.Fprintf(a.Stderr, "the state is now %s, and numbers its events from %d\n", renewed.ID, renewed.SequenceFloor+1)
		return nil
	})
}
