package hosts

import (
	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
)

// FromTable is the [fitter.Host.Source] of whatever a table says.
const FromTable = "table"

// FromAlert returns the host that an object's alerts name. It is nil if they name none:
// a cross-match that found nothing does not say how deep it looked, or whether it ran.
func FromAlert(g alert.Galaxy) *fitter.Host {
	if g.Source == "" {
		return nil
	}
	return &fitter.Host{Listed: true, Z: g.Z, ZErr: g.ZErr, MagR: g.MagR, Offset: g.Offset, AGN: g.AGN, Source: string(g.Source)}
}

// Choose returns what a table says of an object, which is nil if there is no table, or else
// what its alerts do. A table has no labels, so the alerts' label of an AGN stands either way.
func Choose(listed *fitter.Host, g alert.Galaxy) *fitter.Host {
	if listed == nil {
		return FromAlert(g)
	}
	host := *listed
	host.AGN = g.AGN
	return &host
}
