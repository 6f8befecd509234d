package cutouts

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/state"
)

const (
	// maxSide (pixels) is above the largest cutout that Rubin sends.
	maxSide = 256
	// ztfPixel is in arcsec. ZTF's cutouts name no coordinates; their first row is the northmost.
	ztfPixel = 1.01
)

// render turns an alert's FITS files into pictures. It fails only if it can read none.
func render(sent consumer.Cutouts) (state.Cutouts, error) {
	kept := state.Cutouts{MJD: sent.Alert.MJD, Proprietary: sent.Alert.Proprietary}
	var faults error
	drawn := false
	for _, part := range []struct {
		name string
		fits []byte
		png  *[]byte
	}{
		{name: "difference", fits: sent.Difference, png: &kept.Difference},
		{name: "reference", fits: sent.Reference, png: &kept.Reference},
		{name: "science", fits: sent.Science, png: &kept.Science},
	} {
		m, err := readImage(part.fits)
		if err == nil {
			*part.png, kept.Width, err = draw(m, sent.Alert.Survey)
		}
		if err != nil {
			faults = errors.Join(faults, fmt.Errorf("the %s image: %w", part.name, err))
			continue
		}
		drawn = true
	}
	if !drawn {
		return kept, faults
	}
	return kept, nil
}

func readImage(file []byte) (*table.Image, error) {
	var in io.Reader = bytes.NewReader(file)
	if bytes.HasPrefix(file, []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = unzipped
	}
	return table.ReadFITSImage(in, maxSide)
}

// draw returns a square PNG, and its width in arcsec if that and the directions are known.
func draw(m *table.Image, survey alert.Survey) (file []byte, width float64, err error) {
	v := viewOf(m, survey)
	grey := stretchOf(m.Pixels)
	span := max(m.Width, m.Height)
	side := span * v.zoom
	picture := image.NewGray(image.Rect(0, 0, side, side))
	for row := range side {
		for column := range side {
			// These are in the file's pixels, from the middle.
			right := (float64(column)+0.5)/float64(v.zoom) - float64(span)/2
			down := (float64(row)+0.5)/float64(v.zoom) - float64(span)/2
			x := int(math.Floor(v.right[0]*right + v.down[0]*down + float64(m.Width)/2))
			y := int(math.Floor(v.right[1]*right + v.down[1]*down + float64(m.Height)/2))
			if x >= 0 && x < m.Width && y >= 0 && y < m.Height {
				picture.Pix[row*picture.Stride+column] = grey(m.Pixels[y*m.Width+x])
			}
		}
	}
	var out bytes.Buffer
	err = png.Encode(&out, picture)
	return out.Bytes(), v.pixel * float64(span), err
}

// view says how a picture lies in a FITS image.
type view struct {
	// right and down are the picture's directions, as unit vectors in the image's x and y.
	right, down [2]float64
	pixel       float64 // arcsec, or 0 if unknown
	zoom        int     // the picture's pixels to one of the image's
}

// viewOf puts north up and east left, by the matrix of the FITS world coordinates.
func viewOf(m *table.Image, survey alert.Survey) view {
	element := func(i, j int) float64 {
		scaled := m.Number(fmt.Sprintf("PC%d_%d", i, j), 0) * m.Number(fmt.Sprint("CDELT", i), 1)
		return m.Number(fmt.Sprintf("CD%d_%d", i, j), scaled)
	}
	// Degrees east and north, for a step in x and for one in y.
	eastX, eastY, northX, northY := element(1, 1), element(1, 2), element(2, 1), element(2, 2)
	determinant := eastX*northY - eastY*northX
	scale := math.Sqrt(math.Abs(determinant))
	if !(scale > 0 && scale < 1) {
		v := view{right: [2]float64{1, 0}, down: [2]float64{0, 1}, zoom: 1}
		if survey == alert.ZTF {
			v.pixel = ztfPixel
		}
		return v
	}
	// West and south are the inverse matrix's columns, negated. The zoom keeps turned pixels square.
	k := scale / determinant
	return view{right: [2]float64{-k * northY, k * northX}, down: [2]float64{k * eastY, -k * eastX}, pixel: scale * 3600, zoom: 3}
}

// stretchOf maps values to greys by asinh, which is linear in the sky's noise and
// logarithmic in a galaxy's core. A pixel without a value gets the sky's grey.
func stretchOf(pixels []float64) func(float64) uint8 {
	const (
		softening = 3.0 // sigmas of the sky, above which the stretch bends
		black     = 3.0 // sigmas below the sky
		whitest   = 8.0 // sigmas above the sky, at the least, so that noise never looks like a source
	)
	sorted := slices.DeleteFunc(slices.Clone(pixels), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if len(sorted) == 0 {
		return func(float64) uint8 { return 0 }
	}
	slices.Sort(sorted)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, nil) }
	// Sources only add light, so the noise is taken from below the median.
	sky := quantile(0.5)
	sigma := max(sky-quantile(0.16), 1e-4*(quantile(1)-sky), math.SmallestNonzeroFloat32)
	bend := func(v float64) float64 { return math.Asinh((v - sky) / (softening * sigma)) }
	lo, hi := bend(sky-black*sigma), bend(max(quantile(0.999), sky+whitest*sigma))
	return func(v float64) uint8 {
		if math.IsNaN(v) {
			v = sky
		}
		return uint8(math.Round(255 * min(max((bend(v)-lo)/(hi-lo), 0), 1)))
	}
}
