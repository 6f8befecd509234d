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
	return &fitter.Host{Listed: true, Z: g.Z, ZErr: g.ZErr, MagR: g.MagR, Offset: g.Offset, Source: string(g.Source)}
}
