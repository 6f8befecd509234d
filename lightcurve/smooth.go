package lightcurve

import (
	"errors"
	"math"
	"sort"
)

// Smoother is the iterative kernel smoother of Shafieloo et al. (2006). From
// zero, each pass adds the mean residual weighted by
// exp(-(t_i - t)^2 / (2 Width^2)) / err_i^2. It costs Passes times the number
// of pairs of points within 8 widths of each other.
type Smoother struct {
	Width  float64 `json:"width" help:"kernel width, days"`
	Passes int     `json:"passes" help:"passes over the residuals; more follow the data more closely"`
	Step   float64 `json:"step" help:"spacing of the smooth curve, days"`
}

// Validate reports the first setting that cannot work.
func (s Smoother) Validate() error {
	if !(s.Step >= 0.001 && s.Width >= s.Step) || s.Passes < 1 {
		return errors.New("need passes >= 1 and width >= step >= 0.001")
	}
	return nil
}

// Sample is a flux at a time, without an error.
type Sample struct {
	MJD, Flux float64
}

// Smooth returns the smooth curve through one band's measurements, on a grid
// from its first point. Times further than half a width from any point are
// left out, because the smoother runs wild in gaps.
func (s Smoother) Smooth(band Curve) []Sample {
	if len(band) == 0 {
		return nil
	}
	// Passes are linear, so their sum is one pass over the summed residuals.
	summed, next := make([]float64, len(band)), make([]float64, len(band))
	for range s.Passes {
		for i, p := range band {
			next[i] = summed[i] + p.Flux - s.mean(band, summed, p.MJD)
		}
		summed, next = next, summed
	}
	var out []Sample
	origin, span := band[0].MJD, band[len(band)-1].MJD-band[0].MJD
	k := 0
	for _, p := range band {
		k = max(k, int(math.Ceil((p.MJD-s.Width/2-origin)/s.Step)))
		for ; float64(k)*s.Step <= min(span, p.MJD+s.Width/2-origin); k++ {
			t := origin + float64(k)*s.Step
			out = append(out, Sample{MJD: t, Flux: s.mean(band, summed, t)})
		}
	}
	return out
}

func (s Smoother) mean(band Curve, values []float64, t float64) float64 {
	reach := 8 * s.Width
	var sum, total float64
	i := sort.Search(len(band), func(i int) bool { return band[i].MJD >= t-reach })
	for ; i < len(band) && band[i].MJD <= t+reach; i++ {
		d := (band[i].MJD - t) / s.Width
		w := math.Exp(-d*d/2) / (band[i].FluxErr * band[i].FluxErr)
		sum += w * values[i]
		total += w
	}
	return sum / total
}
