package simulate

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/lightcurve"
)

// The images are about as ZTF's are: pixels of an arcsecond, in a seeing of two.
const (
	stampSide   = 25  // pixels
	seeingSigma = 0.9 // pixels
	galaxySigma = 1.6 // pixels, after the seeing
	// referenceNoise is that of the reference image over that of one exposure.
	referenceNoise = 0.25
)

// stamps draws a visit's science, reference and difference images, as FITS files.
func (o *Object) stamps(visit int) native {
	p := o.Visits[visit]
	rng := rand.New(rand.NewPCG(uint64(p.Exposure), uint64(visit)))
	galaxyFlux, offset := 0.0, 0.0
	g := o.Source.Galaxy
	if g.Listed {
		galaxyFlux, offset = lightcurve.Flux(*g.MagR), *g.Offset
	}
	// A fit of the seeing's profile has the noise of 4 pi sigma^2 pixels.
	noise := p.FluxErr / math.Sqrt(4*math.Pi*seeingSigma*seeingSigma)
	var science, reference, difference []float64
	for i := range stampSide * stampSide {
		x, y := float64(i%stampSide-stampSide/2), float64(i/stampSide-stampSide/2)
		before := galaxyFlux*gaussianSpot(x-offset, y, galaxySigma) + referenceNoise*noise*rng.NormFloat64()
		change := p.Flux*gaussianSpot(x, y, seeingSigma) + noise*rng.NormFloat64()
		science, reference, difference = append(science, before+change), append(reference, before), append(difference, change)
	}
	return native{"cutoutScience": fitsImage(science), "cutoutTemplate": fitsImage(reference), "cutoutDifference": fitsImage(difference)}
}

func gaussianSpot(x, y, sigma float64) float64 {
	return math.Exp(-(x*x+y*y)/(2*sigma*sigma)) / (2 * math.Pi * sigma * sigma)
}

func fitsImage(pixels []float64) []byte {
	const block = 2880 // bytes
	card := func(keyword, value string) string { return fmt.Sprintf("%-8s= %20s%50s", keyword, value, "") }
	side := fmt.Sprint(stampSide)
	header := card("SIMPLE", "T") + card("BITPIX", "-32") + card("NAXIS", "2") + card("NAXIS1", side) + card("NAXIS2", side) + "END"
	file := fmt.Appendf(nil, "%-*s", block, header)
	for _, v := range pixels {
		file = binary.BigEndian.AppendUint32(file, math.Float32bits(float32(v)))
	}
	return append(file, make([]byte, (block-len(file)%block)%block)...)
}
