package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/roster"
	"github.com/snblend/snblend/internal/web"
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
		followUpSettings
	}{followUpSettings: defaultScanningSettings().followUpSettings}
	a.settings.Bind(cmd.Flags(), "", &shown)
	profiles := a.bindProfile(cmd)
	return a.stateCommand(true, cmd, func(cmd *cobra.Command, store *state.Store, _ []string) error {
		if _, err := profiles.For(""); err != nil {
			return err
		}
		observer, err := shown.observer()
		if err != nil {
			return err
		}
		return work(cmd, newSite(roster.New(store, roster.Options{Observer: observer, Proprietary: shown.Proprietary}), profiles, nil))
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
		pageSettings
	}{HTTP: defaultPageAddress}
	a.settings.Bind(cmd.Flags(), "", &page)
	return a.siteCommand(cmd, func(cmd *cobra.Command, site *web.Site) error {
		server, err := a.listen("http", page.HTTP, page.pageSettings, page.open(cmd.Context(), site))
		if err != nil {
			return err
		}
		<-cmd.Context().Done()
		return server.Close()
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
			fmt.Fprintf(a.stderr, "%s/index.html shows %s\n", *dir, counted(n, "object"))
		}
		return err
	})
}
