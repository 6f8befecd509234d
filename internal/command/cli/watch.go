package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

func init() { register(newWatchCommand) }

func newWatchCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "watch",
		Short:   "Print the events of the output topic",
		Long:    "Print the events that the output topic holds, and then each new one. No consumer group is joined.",
		Example: "  snblend watch --output.brokers kafka:9092\n  snblend watch --output.brokers kafka:9092 --json --exit > events.jsonl",
		Args:    cobra.NoArgs,
	}
	topic, options := producer.DefaultKafkaSettings(), producer.WatchOptions{}
	a.settings.Bind(cmd.Flags(), "output", &topic)
	asJSON := cmd.Flags().Bool("json", false, "print JSON lines in place of a table")
	cmd.Flags().BoolVar(&options.OnlyNew, "only-new", false, "leave out the events that are there already")
	cmd.Flags().BoolVar(&options.Exit, "exit", false, "exit at the end of the topic")
	var plots plots
	plots.bind(cmd, "each event, replacing its object's last,")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !topic.Given() {
			return errors.New("no cluster is named; set --output.brokers as for run")
		}
		if err := plots.validate(); err != nil {
			return err
		}
		options.Warn = func(err error) { a.Log.Warn(err.Error()) }
		out, printed := cmd.OutOrStdout(), 0
		err := producer.Watch(cmd.Context(), topic, options, func(c schemas.Candidate) error {
			if err := plots.draw(c.Result, c.Measurements, false); err != nil {
				return err
			}
			printed++
			if *asJSON {
				return producer.Stream{W: out}.Send(cmd.Context(), []schemas.Candidate{c})
			}
			if printed == 1 {
				printEventHeader(out)
			}
			return printEvent(out, c)
		})
		if err == nil && printed == 0 {
			fmt.Fprintf(a.Stderr, "%s holds no events\n", topic.Topic)
		}
		if errors.Is(err, context.Canceled) && !options.Exit {
			return nil
		}
		return err
	}
	return cmd
}
