package cli

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/batch"
	"github.com/snblend/snblend/internal/hosts"
	"github.com/snblend/snblend/internal/lcfile"
)

// loadHosts reads the table, and says which columns it took, so that one with an unknown name shows.
func (a *app) loadHosts(ctx context.Context, s hosts.Settings) (*batch.Hosts, error) {
	loaded, err := batch.LoadHosts(ctx, s, func(warning string) { a.log.Warn(warning) })
	if err == nil && loaded.Table != nil && !a.quiet {
		a.log.Info("read the hosts", "file", s.Hosts, "rows", loaded.Table.Rows(), "columns", strings.Join(loaded.Table.Columns(), ","))
	}
	return loaded, err
}

// hostTable is the table of galaxies that --hosts names, if it names any.
// A command binds it, loads it, finds each object's host, and then warns.
type hostTable struct {
	app      *app
	settings hosts.Settings
	table    *hosts.Table // nil without --hosts
	loaded   *batch.Hosts // nil until load
}

// bindHosts offers --hosts and --host-radius.
func (a *app) bindHosts(cmd *cobra.Command) *hostTable {
	h := &hostTable{app: a, settings: hosts.DefaultSettings()}
	a.settings.Bind(cmd.Flags(), "", &h.settings)
	return h
}

func (h *hostTable) load(ctx context.Context) (err error) {
	h.loaded, err = h.app.loadHosts(ctx, h.settings)
	if err != nil {
		return err
	}
	h.table = h.loaded.Table
	return nil
}

func (h *hostTable) find(c lcfile.Curve) *fitter.Host { return h.loaded.Find(c) }

func (h *hostTable) warn() {
	if h.loaded != nil {
		h.loaded.Review()
	}
}

// sampleFits is how many fits a stream makes before its table is judged. A live one has no end to wait for.
const sampleFits = 100

// observe counts a host that the pipeline has looked up. It may be called from any goroutine.
func (h *hostTable) observe(r filter.Result, _ time.Duration) {
	lookups := h.loaded.Tally.Add(r.Host)
	if lookups == sampleFits {
		h.warn()
	}
}
