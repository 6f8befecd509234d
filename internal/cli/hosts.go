package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/hosts"
	"github.com/snblend/snblend/internal/lcfile"
)

// hostTable is the table of galaxies that --hosts names, if it names any.
// A command binds it, loads it, finds each object's host, and then warns.
type hostTable struct {
	app      *app
	settings hosts.Settings
	table    *hosts.Table // nil without --hosts
	tally    hosts.Tally
	warning  sync.Once
}

// bindHosts offers --hosts and --host-radius.
func (a *app) bindHosts(cmd *cobra.Command) *hostTable {
	h := &hostTable{app: a, settings: hosts.DefaultSettings()}
	a.settings.Bind(cmd.Flags(), "", &h.settings)
	return h
}

// load reads the table, and says which columns it took, so that one with an unknown name shows.
func (h *hostTable) load(ctx context.Context) (err error) {
	if h.table, err = hosts.Load(ctx, h.settings); err != nil {
		return fmt.Errorf("hosts: %w", err)
	}
	if h.table == nil {
		return nil
	}
	if !h.app.quiet {
		h.app.log.Info("read the hosts", "file", h.settings.Hosts, "rows", h.table.Rows(), "columns", strings.Join(h.table.Columns(), ","))
	}
	if len(h.table.Unread()) > 0 {
		h.app.log.Warn(h.settings.Hosts + ": columns that are not used but could change what the rows mean: " + strings.Join(h.table.Unread(), ", "))
	}
	if h.table.Redshifts() == 0 {
		h.app.log.Warn(h.settings.Hosts + ": no row has a redshift, which is most of what a host tells; if there are any, name their column z")
	}
	return nil
}

// find returns what the table says of a curve, counted for [hostTable.warn], or else what
// the curve's alerts do. It may be called from any goroutine.
func (h *hostTable) find(c lcfile.Curve) *fitter.Host {
	listed := h.table.Find(c.Object, c.Position)
	if h.table != nil {
		h.tally.Add(listed)
	}
	return cmp.Or(listed, hosts.FromAlert(c.Galaxy))
}

// warn tells the user, once, if the table does not suit the objects that were looked up.
func (h *hostTable) warn() {
	h.warning.Do(func() {
		for _, warning := range h.tally.Warnings() {
			h.app.log.Warn(h.settings.Hosts + ": " + warning)
		}
	})
}

// sampleFits is how many fits a stream makes before its table is judged. A live one has no end to wait for.
const sampleFits = 100

// observe counts a host that the pipeline has looked up. It may be called from any goroutine.
func (h *hostTable) observe(r filter.Result, _ time.Duration) {
	if h.tally.Add(r.Host) == sampleFits {
		h.warn()
	}
}

// subjects pairs each curve with its host. It warns at once, before the fits have taken their time.
func (h *hostTable) subjects(curves []lcfile.Curve) []filter.Subject {
	subjects := make([]filter.Subject, len(curves))
	for i, c := range curves {
		subjects[i] = filter.Subject{Object: c.Object, Curve: c.Points, Host: h.find(c)}
	}
	h.warn()
	return subjects
}
