package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/review/web"
	"github.com/snblend/snblend/internal/stream/service"
	"github.com/snblend/snblend/state"
)

func init() {
	register(newServeCommand)
	register(newReportCommand)
}

type shownSettings struct {
	Proprietary bool `json:"proprietary" help:"allow publishing rows from proprietary ZTF programmes"`
}

// siteCommand makes a command open a stored state as a site.
func (a *app) siteCommand(cmd *cobra.Command, work func(*cobra.Command, *web.Site) error) *cobra.Command {
	shown := struct {
		shownSettings
		service.FollowUpSettings
	}{FollowUpSettings: service.DefaultSettings().FollowUpSettings}
	a.settings.Bind(cmd.Flags(), "", &shown)
	profiles := a.bindProfile(cmd)
	return a.stateCommand(true, cmd, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		if _, err := profiles.For(""); err != nil {
			return err
		}
		observer, err := shown.Observer()
		if err != nil {
			return err
		}
		return work(cmd, service.NewSite(roster.New(store, roster.Options{Observer: observer, Proprietary: shown.Proprietary}), profiles, nil))
	})
}

func newServeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "serve",
		Short:   "Show a stored state as a web page and JSON API",
		Long:    "Show a stored state until Ctrl-C. It can be in use by a run that was started before.\nNothing is written to it without --marks.",
		Example: "  snblend serve --state season --marks\n  snblend serve --state redis://redis --http 0.0.0.0:8080",
		Args:    cobra.NoArgs,
	}
	page := struct {
		HTTP string `json:"http" help:"address of the web page; 0.0.0.0:PORT opens it to others"`
		service.PageSettings
	}{HTTP: defaultPageAddress}
	a.settings.Bind(cmd.Flags(), "", &page)
	return a.siteCommand(cmd, func(cmd *cobra.Command, site *web.Site) error {
		return page.Serve(cmd.Context(), a.Log, page.HTTP, site)
	})
}

func newReportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "report",
		Short:   "Write the candidates of a stored state as static HTML",
		Example: "  snblend report --state season --out season-report",
		Args:    cobra.NoArgs,
	}
	dir := cmd.Flags().String("out", "", "folder to write the pages to")
	return a.siteCommand(cmd, func(cmd *cobra.Command, site *web.Site) error {
		if *dir == "" {
			return errors.New("name a folder with --out")
		}
		n, err := site.Report(cmd.Context(), *dir)
		if err == nil {
			fmt.Fprintf(a.Stderr, "%s/index.html shows %s\n", *dir, console.Counted(n, "object"))
		}
		return err
	})
}
