package web

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"

	"gonum.org/v1/plot/plotter"

	"github.com/snblend/snblend/internal/review/picture"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// mediaTypes goes by a file's extension.
var mediaTypes = map[string]string{
	".svg": "image/svg+xml", ".png": "image/png", ".pdf": "application/pdf",
	".csv": "text/csv", ".json": "application/json", ".txt": "text/plain; charset=utf-8",
}

// files returns the writer of each file that the object has, by name.
func (d *Detail) files() map[string]func(io.Writer) error {
	files := map[string]func(io.Writer) error{
		"object.json":    func(w io.Writer) error { return json.NewEncoder(w).Encode(d) },
		"photometry.csv": d.writePhotometry,
	}
	draw := func(name string, has bool, drawing func() picture.Picture) {
		if has {
			files[name] = func(w io.Writer) error { return drawing().Write(w, path.Ext(name)[1:]) }
		}
	}
	for _, format := range picture.Formats {
		draw("picture."+format, true, func() picture.Picture { return picture.Object(d.result(), d.Points) })
	}
	band, peakMag, hasPeak := d.peak()
	draw("magnitudes.svg", true, func() picture.Picture { return picture.Magnitudes(d.shown, d.Plan) })
	draw("fits.svg", d.HasFit(), func() picture.Picture { return picture.Fits(d.result()) })
	draw("hubble.svg", d.HasLensing() && hasPeak, func() picture.Picture { return picture.Hubble(d.result(), band, peakMag) })
	draw("altitude.svg", len(d.Plan.Sites) > 0, func() picture.Picture { return picture.Altitude(d.Plan.Sites) })
	draw("probability.svg", len(d.Probabilities) > 0, d.drawProbabilities)
	for _, c := range d.Stamps() {
		files[c.File] = func(w io.Writer) error {
			_, err := w.Write(c.png)
			return err
		}
	}
	return files
}

// Has reports whether the object has a file.
func (d *Detail) Has(name string) bool { return d.files()[name] != nil }

func (d *Detail) fileNames() []string { return slices.Sorted(maps.Keys(d.files())) }

func (d *Detail) download(name string) ([]byte, error) {
	write := d.files()[name]
	if write == nil {
		return nil, state.ErrNotFound
	}
	var out bytes.Buffer
	err := write(&out)
	return out.Bytes(), err
}

func (d *Detail) drawProbabilities() picture.Picture {
	const midnight = 0.25 // days from the MJD that names a night, at either survey
	var nights plotter.XYs
	for _, p := range d.Probabilities {
		nights = append(nights, plotter.XY{X: float64(p.Night) + midnight - d.Plan.Tonight, Y: float64(p.PLensed)})
	}
	return picture.Probability(nights)
}

// writePhotometry leaves the object's name out: a spreadsheet would run one that starts with "=".
func (d *Detail) writePhotometry(w io.Writer) error {
	rows := [][]string{{"mjd", "band", "flux", "fluxerr", "zp"}}
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	for _, p := range d.Points {
		rows = append(rows, []string{number(p.MJD), string(p.Band), number(p.Flux), number(p.FluxErr), number(lightcurve.ZeroPoint)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// Stamp is one of an alert's cutouts.
type Stamp struct {
	Title, File string
	png         []byte
}

// Stamps lists the cutouts that are kept.
func (d *Detail) Stamps() []Stamp {
	if d.Cutouts == nil {
		return nil
	}
	return slices.DeleteFunc([]Stamp{
		{Title: "Science", File: "science.png", png: d.Cutouts.Science},
		{Title: "Reference", File: "reference.png", png: d.Cutouts.Reference},
		{Title: "Difference", File: "difference.png", png: d.Cutouts.Difference},
	}, func(s Stamp) bool { return len(s.png) == 0 })
}
