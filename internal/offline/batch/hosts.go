package batch

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
)

// Hosts finds the galaxies of light curves. It is safe for concurrent use.
type Hosts struct {
	// Table is nil if the settings name none.
	Table *hosts.Table
	// Tally counts what the table has said, for [Hosts.Review].
	Tally hosts.Tally

	warn     func(text string)
	reviewed sync.Once
}

// LoadHosts reads the table that the settings name, if any. It calls warn, now and
// from [Hosts.Review], with whatever suggests that the table is misread.
func LoadHosts(ctx context.Context, s hosts.Settings, warn func(string)) (*Hosts, error) {
	table, err := hosts.Load(ctx, s)
	if err != nil {
		return nil, fmt.Errorf("hosts: %w", err)
	}
	h := &Hosts{Table: table, warn: func(text string) { warn(s.Hosts + ": " + text) }}
	if table == nil {
		return h, nil
	}
	if len(table.Unread()) > 0 {
		h.warn("columns that are not used but could change what the rows mean: " + strings.Join(table.Unread(), ", "))
	}
	if table.Redshifts() == 0 {
		h.warn("no row has a redshift, which is most of what a host tells; if there are any, name their column z")
	}
	return h, nil
}

// Find returns what the table says of a curve's galaxy, or else what the curve's alerts do.
func (h *Hosts) Find(c lcfile.Curve) *fitter.Host {
	listed := h.Table.Find(c.Object, c.Position)
	if h.Table != nil {
		h.Tally.Add(listed)
	}
	return hosts.Choose(listed, c.Galaxy)
}

// Review warns, once, if the table does not suit the objects that were looked up.
func (h *Hosts) Review() {
	h.reviewed.Do(func() {
		for _, warning := range h.Tally.Warnings() {
			h.warn(warning)
		}
	})
}

// LoadHostsAloud is [LoadHosts] for a command. It logs the warnings, and also the columns
// that it took, so that one with an unknown name shows.
func LoadHostsAloud(ctx context.Context, s hosts.Settings, c *console.Console) (*Hosts, error) {
	loaded, err := LoadHosts(ctx, s, func(warning string) { c.Log.Warn(warning) })
	if err == nil && loaded.Table != nil && !c.Quiet {
		c.Log.Info("read the hosts", "file", s.Hosts, "rows", loaded.Table.Rows(), "columns", strings.Join(loaded.Table.Columns(), ","))
	}
	return loaded, err
}
