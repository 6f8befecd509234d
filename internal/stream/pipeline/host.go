package pipeline

import (
	"cmp"
	"fmt"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/state"
)

// hostOf returns what the table of hosts says, or without one what the alerts do.
//
// The table is searched at the position of the object's clearest alert.
// That is the most accurate one, it does not depend on the order of the alerts,
// and a faint late alert does not move it and so cause a fit. The latest alert
// stands in for an object that was stored before there was a table.
func (p *Pipeline) hostOf(o *state.Object) *fitter.Host {
	position := cmp.Or(sphere.At(o.Clearest.RA, o.Clearest.Dec), sphere.At(o.RA, o.Dec))
	return hosts.Choose(p.Hosts.Find(o.Name, position), o.Galaxy)
}

// appendHost adds a host to the data of a digest. Without one it adds nothing,
// so that the ids of events stay what they were.
func appendHost(data []byte, host *fitter.Host) []byte {
	if host == nil {
		return data
	}
	data = fmt.Appendf(data, " host %s %t", host.Source, host.Listed)
	if host.AGN {
		data = append(data, " agn"...)
	}
	for _, value := range []*float64{host.Z, host.ZErr, host.MagR, host.Offset} {
		if value == nil {
			data = append(data, " unknown"...)
		} else {
			data = fmt.Appendf(data, " %g", *value)
		}
	}
	return data
}
