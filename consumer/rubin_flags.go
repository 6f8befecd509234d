package consumer

import "github.com/snblend/snblend/lightcurve"

// boolean is a flag, which the decoder gives as text. An absent one is not set.
type boolean string

func (b boolean) set() bool { return b == "true" }

// rubinFlags are what Rubin says of the quality of a detection. Forced rows have none.
// Flags on the shape are not read, because blended images look extended.
type rubinFlags struct {
	Reliability    number  `avro:"reliability"`
	Dipole         boolean `avro:"isDipole"`
	CosmicRay      boolean `avro:"pixelFlags_crCenter"`
	FluxFailed     boolean `avro:"psfFlux_flag"`
	CentroidFailed boolean `avro:"centroid_flag"`
}

const (
	// minReliability is the score below which triage, by default, takes a trigger for an artefact.
	minReliability = 0.1
	// suspectRevision is below the revision of every forced row, which is its id or 0.
	suspectRevision = -1
)

// spoiled reports whether the flux is no measurement of the source.
func (f *rubinFlags) spoiled() bool { return f.FluxFailed.set() || f.CosmicRay.set() }

// suspect reports whether the detection may be a fault of the subtraction. It may
// as well be a supernova on a bright lens, so its flux is better than none.
func (f *rubinFlags) suspect() bool {
	return f.Dipole.set() || f.Reliability.Valid && f.Reliability.Value < minReliability
}

// demote makes a detection the last of its visit's forced fluxes. Merging then keeps it
// only if the visit has no other measurement, whichever alert brings that one.
func demote(p *lightcurve.Point) {
	p.Kind = lightcurve.Forced
	p.Revision = suspectRevision
}

// missedSource reports whether a forced flux lacks much of the template's own source. On a failed
// exposure it does, by hundreds of errors and with no flag, in 0.7% of the real rows. A source
// that has truly faded so far is detected, and the detection stands for the visit.
func (r *rubinRow) missedSource() bool {
	const (
		detectedSNR = 5
		maxLoss     = 0.35 // of the template's flux
	)
	template := r.Science.Value - r.Flux.Value
	return r.Science.Valid && r.Flux.Value < -detectedSNR*r.FluxErr.Value && r.Flux.Value < -maxLoss*template
}
