// Package astrometry weighs the motion of a blend. As the images of a lens rise and
// fade in turn, its position moves along the line between them (Springer and Ofek 2021),
// while an unlensed supernova with a bump stays put.
//
// In each of the two directions on the sky, position i is
//
//	centre + share_i * separation + pull * (typical error / flux_i) + noise
//
// where share_i is the second image's part of the flux. The pull is towards what the
// subtraction leaves of the host, and matters most when the supernova is faint. Centre,
// separation and pull have Gaussian priors, and the size of the noise a conjugate one,
// so all are integrated out exactly. A spurious detection lies anywhere, so each
// position is first given the weight that a Student-t law would give it.
package astrometry

import (
	"math"
	"math/rand/v2"
)

// Instrument holds what the positions' errors and a lens's size depend on, in arcsec.
type Instrument struct {
	// Seeing is the usual full width at half maximum of a star's image.
	Seeing float64
	// Floor is the error that the positions of one night share, however bright the source.
	Floor float64
	// SeparationSD is the spread, along each axis, of the vector between the images of a
	// lens that has a delay and stays blended.
	SeparationSD float64
}

const (
	// errorPerSeeing is a position's error, times the signal-to-noise ratio, over the seeing.
	errorPerSeeing = 0.36
	centreSD       = 3.0 // arcsec
	pullPerSeeing  = 0.4
	// outlierFreedom is the degrees of freedom of the Student-t law of one position.
	outlierFreedom = 4
	// scaleFreedom is the number of measurements that the assumed size of the errors counts as.
	scaleFreedom = 12
	// The shares come from a class's mean shape, and are wrong by about shareError. Past a
	// log Bayes factor of about saturation, that error outweighs the positions' own.
	shareError, saturation = 0.15, 12
	// MinPositions is the least number that can show a motion besides a centre and a pull.
	MinPositions = 4
)

// Track is an object's positions, made ready to be weighed against many pairs of
// images. It is read-only.
type Track struct {
	// Positions are in time order. Their errors include the weights against outliers.
	Positions []Position

	separationSD float64
	// nuisance holds the rows of L^-1 A'W, where the columns of A are the centre and the
	// pull, W the weights, and L L' = A'W A + the priors' precision.
	nuisance    [2][]float64
	east, north []float64 // the offsets less their best centre and pull, times the weights
	chi2        float64   // what the centre and the pull leave
}

// NewTrack takes positions in time order, and returns nil if there are too few.
func NewTrack(positions []Position, in Instrument) *Track {
	if len(positions) < MinPositions {
		return nil
	}
	t := &Track{Positions: withOutliersWidened(positions, in), separationSD: in.SeparationSD}
	f, ok := regress(t.Positions, nuisanceColumns(t.Positions, in))
	if !ok {
		return nil
	}
	t.nuisance = [2][]float64(f.whitened(t.Positions))
	for i, p := range t.Positions {
		weight := 1 / (p.Error * p.Error)
		east, north := f.residual(i, p)
		t.east, t.north = append(t.east, weight*east), append(t.north, weight*north)
		t.chi2 += t.east[i]*p.East + t.north[i]*p.North
	}
	return t
}

// nuisanceColumns returns the centre's and the pull's, each scaled to a prior of N(0, 1).
func nuisanceColumns(positions []Position, in Instrument) [][]float64 {
	typicalError := median(positions, func(p Position) float64 { return p.FluxErr })
	centre, pull := make([]float64, len(positions)), make([]float64, len(positions))
	for i, p := range positions {
		centre[i], pull[i] = centreSD, pullPerSeeing*in.Seeing*typicalError/p.Flux
	}
	return [][]float64{centre, pull}
}

// withOutliersWidened reweighs the positions about a fit that may move smoothly in time.
// That fit knows nothing of any pair of images, so all are judged on the same data.
func withOutliersWidened(positions []Position, in Instrument) []Position {
	const rounds, turnTime = 5, 20 // days
	middle := median(positions, func(p Position) float64 { return p.MJD })
	motion := make([]float64, len(positions))
	for i, p := range positions {
		motion[i] = in.SeparationSD / 4 * math.Tanh((p.MJD-middle)/turnTime)
	}
	columns := append(nuisanceColumns(positions, in), motion)
	out := append([]Position{}, positions...)
	for range rounds {
		f, ok := regress(out, columns)
		if !ok {
			break
		}
		for i, p := range positions {
			miss := math.Hypot(f.residual(i, p)) / p.Error
			out[i].Error = p.Error * math.Sqrt(max(1, (outlierFreedom+miss*miss)/(outlierFreedom+4)))
		}
	}
	return out
}

// Motion is what a track says of one pair of images.
type Motion struct {
	// LogBayesFactor is that of a position which follows the pair over one that stays put.
	LogBayesFactor float64
	// East and North (arcsec) are the mean of the vector from the first image to the
	// second, and SD its spread along each.
	East, North, SD float64
}

// Fit takes the second image's share of the flux at each position. With f the shares,
// y the offsets, <a, b> the weighted product once centre and pull are taken out, and
// s the prior's spread in the separation,
//
//	gain = s^2 (<f, y_east>^2 + <f, y_north>^2) / (1 + s^2 <f, f>)
//	ln B = -ln(1 + s^2 <f, f>) - (n + nu / 2) ln(1 - gain / (nu + <y, y>))
//
// for n positions, where nu is scaleFreedom. A positive ln B then becomes
// k ln(1 + ln B / k), where k is saturation.
func (t *Track) Fit(shares []float64) Motion {
	var squares, centre, pull, east, north float64
	for i, f := range shares {
		squares += f * f / (t.Positions[i].Error * t.Positions[i].Error)
		centre += f * t.nuisance[0][i]
		pull += f * t.nuisance[1][i]
		east += f * t.east[i]
		north += f * t.north[i]
	}
	prior := t.separationSD * t.separationSD
	shrink := 1 + prior*max(squares-centre*centre-pull*pull, 0)
	variance := prior / shrink
	left := scaleFreedom + max(t.chi2-variance*(east*east+north*north), 0)
	freedom := float64(2*len(shares) + scaleFreedom)
	m := Motion{
		LogBayesFactor: -math.Log(shrink) - freedom/2*math.Log(left/(scaleFreedom+t.chi2)),
		East:           variance * east, North: variance * north, SD: math.Sqrt(variance * left / freedom),
	}
	if m.LogBayesFactor > 0 {
		m.LogBayesFactor = saturation * math.Log1p(m.LogBayesFactor/saturation)
	}
	m.SD = math.Hypot(m.SD, shareError*math.Hypot(m.East, m.North))
	return m
}

// Draw returns one vector from the first image to the second, in arcsec.
func (m Motion) Draw(rng *rand.Rand) (east, north float64) {
	return m.East + m.SD*rng.NormFloat64(), m.North + m.SD*rng.NormFloat64()
}

// AnyDrift returns the highest log Bayes factor of a position that moves from one place to
// another around some date, or 0 if that is higher. It needs no light curve, and is about
// the most that the track can say for any pair of images.
func (t *Track) AnyDrift() float64 {
	const dates, turnTime = 6, 10 // tried across the track; days
	first, last := t.Positions[0].MJD, t.Positions[len(t.Positions)-1].MJD
	highest, shares := 0.0, make([]float64, len(t.Positions))
	for step := range dates {
		middle := first + (last-first)*(float64(step)+0.5)/dates
		for i, p := range t.Positions {
			shares[i] = 1 / (1 + math.Exp((middle-p.MJD)/turnTime))
		}
		highest = max(highest, t.Fit(shares).LogBayesFactor)
	}
	return highest
}
