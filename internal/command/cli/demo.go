package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/stream/service"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

func init() { register(newDemoCommand) }

func newDemoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the whole pipeline on simulated alerts, with nothing to install",
		Long: "Send a simulated season of alerts through an embedded Kafka, the state, the fits and the output topic,\n" +
			"and print the candidates beside the truth. Nothing leaves this machine, and nothing is left behind.",
		Example: "  snblend demo\n  snblend demo --seed 7 --lensed 20 --unlensed 60",
		Args:    cobra.NoArgs,
	}
	// The demo takes no setting that could point it at a real cluster or state.
	s, season := a.newService(cmd, service.DefaultSettings()), simulate.DefaultSettings()
	// Few real lenses show their second image, and the demo is to show both ways of being found.
	season.Lensed, season.LongShare = 6, 0.35
	a.settings.Bind(cmd.Flags(), "", &season)
	// The state is temporary, so marks can do no harm.
	s.Listeners.Marks = true
	cmd.Flags().StringVar(&s.Listeners.HTTP, "http", "", "show the web page at this address, and go on until Ctrl-C")
	a.settings.Bind(cmd.Flags(), "", &s.Listeners.PageSettings)
	allowBareHTTP(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		err := demo(cmd.Context(), cmd.OutOrStdout(), s, season)
		if errors.Is(err, errShown) {
			return nil
		}
		if err = errors.Join(err, cmd.Context().Err()); errors.Is(err, context.Canceled) {
			return errors.New("interrupted")
		}
		return err
	}
	return cmd
}

// errShown says that Ctrl-C came after the demo was over.
var errShown = errors.New("shown")

func demo(ctx context.Context, stdout io.Writer, s *service.Service, season simulate.Settings) (err error) {
	sky, err := simulate.Sky(season)
	if err != nil {
		return err
	}
	const topic = "simulated-alerts"
	broker, err := embedded.StartKafka(3, topic, s.Output.Topic)
	if err != nil {
		return err
	}
	defer broker.Close()
	defer s.CloseInto(&err)
	s.State, s.Input.Brokers, s.Input.Topics, s.Output.Brokers = "", []string{broker.Addr}, []string{topic}, []string{broker.Addr}
	folder, err := os.MkdirTemp("", "snblend-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	s.Hosts.Hosts = filepath.Join(folder, "hosts.csv")
	if err := writeWhole(s.Hosts.Hosts, func(w io.Writer) error { return simulate.WriteHosts(w, sky) }); err != nil {
		return err
	}
	if err := s.Check(); err != nil {
		return err
	}
	sent, err := sendSky(ctx, s.Input.Connection, topic, sky, season.CutoutBytes, s.Listeners.HTTP != "")
	if err != nil {
		return err
	}
	fmt.Fprintf(s.Stderr, "Sent %d simulated alerts to an embedded Kafka: %d lensed supernovae, %d unlensed, and junk.\n\n", sent, season.Lensed, season.Unlensed)
	if err := s.RunFor(ctx, stdout, sent); err != nil {
		return err
	}
	fmt.Fprintln(s.Stderr)

	last := map[string]schemas.Candidate{}
	err = producer.Watch(ctx, s.Output, producer.WatchOptions{Exit: true}, func(c schemas.Candidate) error {
		last[c.Object] = c
		return nil
	})
	if err != nil {
		return err
	}
	if err := printAgainstTruth(stdout, sky, last); err != nil || s.Listeners.HTTP == "" {
		return err
	}
	s.KeepCutouts(ctx, nil)
	fmt.Fprintf(s.Stderr, "\nThe candidates are at %s; Ctrl-C ends the demo.\n", s.PageURL())
	<-ctx.Done()
	return errShown
}

func sendSky(ctx context.Context, cluster producer.Connection, name string, sky []simulate.Object, cutoutBytes int, illustrated bool) (sent int, err error) {
	topic, err := producer.OpenTopic(ctx, cluster, name)
	if err != nil {
		return 0, err
	}
	defer topic.Close()
	var batch []producer.Record
	send := func(p simulate.Packet) (err error) {
		sent++
		batch = append(batch, producer.Record{Value: p.Data})
		if len(batch) == 100 {
			batch, err = nil, topic.Write(ctx, batch...)
		}
		return err
	}
	if illustrated {
		err = simulate.IllustratedPackets(sky, send)
	} else {
		err = simulate.Packets(sky, cutoutBytes, send)
	}
	return sent, errors.Join(err, topic.Write(ctx, batch...))
}

// printAgainstTruth lists every lensed supernova, and any other that was flagged.
func printAgainstTruth(w io.Writer, sky []simulate.Object, last map[string]schemas.Candidate) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "OBJECT\tOUTCOME\tFOUND BY\tP(LENSED)\tIMAGES\tCLASS: TRUE, FITTED\tREDSHIFT\tMAGNIFICATION\tDELAY (d)")
	all, flagged := map[bool]int{}, map[bool]int{} // by whether it is lensed
	for _, o := range sky {
		if o.Images == 0 {
			continue
		}
		c, announced := last[o.Name]
		lensed, isCandidate := o.Images > 1, announced && c.IsCandidate()
		all[lensed]++
		outcome := "missed"
		if isCandidate {
			flagged[lensed]++
			outcome = string(c.Verdict)
		} else if lensed {
			c = schemas.Candidate{}
		} else {
			continue
		}
		if !lensed {
			outcome = "false " + outcome
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", o.Name, outcome, strings.Join(besideTruth(o, c.Result), "\t"))
	}
	fmt.Fprintf(table, "\nThe output topic flags %d of %d lensed supernovae, and %d of %d unlensed.\n", flagged[true], all[true], flagged[false], all[false])
	return table.Flush()
}

// besideTruth returns the cells from "found by" on, with a dash for what the result does not say.
func besideTruth(o simulate.Object, r filter.Result) []string {
	probability, class, redshift, magnification, delay := "-", "-", "-", "-", "-"
	if present.HasLensing(r) {
		probability, class = present.Probability(r.PLensed), r.Class
		redshift, magnification = withRange(r.Redshift, 2), withRange(r.Magnification, 0)
	}
	if present.ShowsDelay(r) {
		delay = withRange(r.Delay, 1)
	}
	return []string{
		cmp.Or(present.FoundBy(r.FoundBy, "+"), "-"), probability, strconv.Itoa(o.Images), o.Source.Class + ", " + class,
		fmt.Sprintf("%.2f, %s", o.Source.Redshift, redshift), fmt.Sprintf("%.0f, %s", o.Source.Magnification, magnification),
		fmt.Sprintf("%.1f, %s", o.Delay, delay),
	}
}
