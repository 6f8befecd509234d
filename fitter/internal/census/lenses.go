package census

import (
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"math"
	"sync"

	"github.com/snblend/snblend/fitter/internal/population"
)

// Image is one image of a lensed source.
type Image struct {
	Delay         float64 // days after the first
	Magnification float64
}

// ShortestDelay (days) is the least that [Pairs] describes. No blended light curve shows a shorter one.
const ShortestDelay = 2

// AsPair returns the two images that a blend of any number, in order of delay, looks
// most like. Four images are mostly a close group and one straggler, so it splits
// them in two where that explains most of the variance of the light's arrival times.
// The ratio is the later group's flux over the earlier's.
func AsPair(images []Image) (delay, ratio float64) {
	group := func(images []Image) (flux, arrival float64) {
		for _, image := range images {
			flux += image.Magnification
			arrival += image.Magnification * image.Delay
		}
		return flux, arrival / flux
	}
	best := 0.0
	for split := 1; split < len(images); split++ {
		early, first := group(images[:split])
		late, second := group(images[split:])
		// An image fainter than this is lost in the light of the others.
		const faintest = 0.05
		variance := early * late * (second - first) * (second - first)
		if min(early/late, late/early) >= faintest && variance > best {
			best, delay, ratio = variance, second-first, late/early
		}
	}
	return delay, ratio
}

// Magnifications lie on a grid in their log, from 1.6 to 1,000.
const (
	MagnificationSteps = 130
	firstMagnification = 10   // in steps
	logStep            = 0.05 // of magnifications, and of luminosities
)

// LogMagnification is the log of the total magnification at a step of the grid.
func LogMagnification(step int) float64 { return logStep * float64(firstMagnification+step) }

// MagnificationBins counts the ranges of magnification that each have their own [Pairs].
const MagnificationBins = 4

// MagnificationBin parts total magnifications at 4, 8 and 20.
func MagnificationBin(logMagnification float64) (bin int) {
	for _, edge := range [MagnificationBins - 1]float64{2 * math.Ln2, 3 * math.Ln2, math.Ln2 + math.Ln10} {
		if logMagnification >= edge {
			bin++
		}
	}
	return bin
}

// Pairs describes the lenses of one range of magnifications as pairs of images. The
// more a lens magnifies, the shorter its delays and the more alike its images.
type Pairs struct {
	// Share is that of the lenses whose delay is at least [ShortestDelay]. The logs
	// of their delays (days) and of their flux ratios are Gaussian.
	Share      float64 `json:"share"`
	LogDelay   float64 `json:"log_delay"`
	LogDelaySD float64 `json:"log_delay_sd"`
	LogRatio   float64 `json:"log_ratio"`
	LogRatioSD float64 `json:"log_ratio_sd"`
}

// microlensing is the spread in ln flux that stars and dust in the lens give one
// image: about 0.3 mag. A blend of several has less.
const microlensing = 0.28

// density is that of a lens in ln ratio and in delay.
func (p Pairs) density(delay, ratio float64) float64 {
	ratioSD := math.Hypot(p.LogRatioSD, math.Sqrt2*microlensing)
	return p.Share * normal(math.Log(delay), p.LogDelay, p.LogDelaySD) / delay * normal(math.Log(ratio), p.LogRatio, ratioSD)
}

// between is the share of lenses whose delay is in a range of days.
func (p Pairs) between(shortest, longest float64) float64 {
	return p.Share * (normalBelow(math.Log(longest), p.LogDelay, p.LogDelaySD) - normalBelow(math.Log(shortest), p.LogDelay, p.LogDelaySD))
}

// Lenses describes the lenses, of two to four images, that an instrument sees as one point.
type Lenses struct {
	// Magnification holds the share of lenses at each step of the grid.
	Magnification []float64                `json:"magnification"`
	Pairs         [MagnificationBins]Pairs `json:"pairs"`
}

//go:embed lenses.json
var lensesJSON []byte

var lensesByInstrument = sync.OnceValue(func() (all map[population.Instrument]*Lenses) {
	if err := json.Unmarshal(lensesJSON, &all); err != nil {
		panic("census: lenses.json is damaged: " + err.Error())
	}
	return all
})

// Digest identifies what was learned of lenses.
var Digest = sync.OnceValue(func() [sha256.Size]byte { return sha256.Sum256(lensesJSON) })

// opticalDepth is the probability that a source at a comoving distance (Mpc) has
// several images at all, as Collett (2015) fits it.
func opticalDepth(distance float64) float64 {
	x := distance / 31000
	return x * x * x
}
