package web

import (
	"bytes"
	"context"
	"embed"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"net/url"
	"strconv"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/picture"
	"github.com/snblend/snblend/internal/present"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

//go:embed assets
var assets embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"date": func(mjd float64) string { return lightcurve.UTC(mjd).Format("2006-01-02") },
	"mag":  func(flux float64) string { return fmt.Sprintf("%.1f", lightcurve.Magnitude(flux)) },
	"num":  func(digits int, v float64) string { return strconv.FormatFloat(v, 'f', digits, 64) },
	"sexa": sexagesimal,

	"accounts":    present.Accounts,
	"alternative": present.Alternative,
	"foundBy":     present.FoundBy,
	"hasLensing":  present.HasLensing,
	"probability": present.Probability,
	"terms":       present.Terms,
}).ParseFS(assets, "assets/*.html"))

// page is what every template gets.
type page struct {
	Live     bool // served, not written to a folder
	Title    string
	Query    string
	Rows     []Row
	Funnel   []Count
	Detail   *Detail
	Warnings []string
}

// Root is the way from the page to the top of the site. Every link is
// relative, so the site also works below a proxy's prefix.
func (p page) Root() string {
	if p.Live && p.Detail != nil {
		return "../../"
	}
	return "./"
}

// Link leads to an object's page, or with a name to one of its downloads.
func (p page) Link(key state.Key, download string) string {
	if !p.Live {
		return p.Root() + fileOf(key, download)
	}
	link := p.Root() + "objects/" + url.PathEscape(string(key.Survey)) + "/" + url.PathEscape(key.Name)
	if download != "" {
		link += "/" + download
	}
	return link
}

func fileOf(key state.Key, download string) string {
	name := picture.FileName(string(key.Survey) + "-" + key.Name)
	if download == "" {
		return name + ".html"
	}
	return name + "-" + download
}

func (p page) render(name string) ([]byte, error) {
	var out bytes.Buffer
	err := templates.ExecuteTemplate(&out, name+".html", p)
	return out.Bytes(), err
}

func (s *Site) index(ctx context.Context, p page) (_ []byte, err error) {
	if p.Rows, err = s.list(ctx, p.Query); err != nil {
		return nil, err
	}
	if p.Funnel, err = s.Funnel(ctx); err != nil {
		return nil, err
	}
	if p.Live && s.Warnings != nil {
		p.Warnings = s.Warnings(ctx)
	}
	p.Title = "Candidates"
	return p.render("index")
}

// downloads maps each file of an object to its media type.
var downloads = map[string]string{
	"picture.svg": "image/svg+xml", "picture.png": "image/png", "picture.pdf": "application/pdf",
	"photometry.csv": "text/csv", "object.json": "application/json",
}

func (d *Detail) download(name string) ([]byte, error) {
	var out bytes.Buffer
	var err error
	switch name {
	case "object.json":
		err = json.NewEncoder(&out).Encode(d)
	case "photometry.csv":
		// The object's name stays out: a spreadsheet would run one that starts with "=".
		rows := [][]string{{"mjd", "band", "flux", "fluxerr", "zp"}}
		number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
		for _, p := range d.Points {
			rows = append(rows, []string{number(p.MJD), string(p.Band), number(p.Flux), number(p.FluxErr), number(lightcurve.ZeroPoint)})
		}
		err = csv.NewWriter(&out).WriteAll(rows)
	default:
		result := filter.Result{Object: d.Name, Verdict: filter.Verdict(d.Verdict), Reasons: d.Reasons}
		if d.Event != nil {
			result = d.Event.Result
		}
		err = picture.Object(result, d.Points).Write(&out, name[len("picture."):])
	}
	return out.Bytes(), err
}

// Brightness is one band's line in the table that plans follow-up. A flux is 0 where it is unknown.
type Brightness struct {
	Band        lightcurve.Band
	Latest      lightcurve.Point
	Second, Top float64 // the second image alone, at the latest alert and at its peak
}

// Brightness lists the bands with a detection.
func (d *Detail) Brightness() (lines []Brightness) {
	for _, band := range d.Points.Bands() {
		if p, ok := d.Points.In(band).LastDetection(); ok {
			line := Brightness{Band: band, Latest: p}
			if d.ShowsSecondImage() {
				_, line.Second = d.Event.Flux(band, d.MJD)
				_, line.Top = d.Event.Flux(band, d.Event.SecondPeak)
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// ShowsSecondImage reports whether the object stands, with a second image to plan for.
func (d *Detail) ShowsSecondImage() bool {
	return d.Standing && d.Event != nil && present.ShowsDelay(d.Event.Result)
}

// SecondPeakAge says how the second peak lies to the latest alert.
func (d *Detail) SecondPeakAge() string {
	days := d.MJD - d.Event.SecondPeak
	if days < 0 {
		return fmt.Sprintf("%.0f d after the latest alert", -days)
	}
	return fmt.Sprintf("%.0f d before the latest alert", days)
}

// sexagesimal rounds before it divides, so that no field comes out as 60.
func sexagesimal(ra, dec float64) string {
	t := int(math.Round(math.Mod(ra+360, 360)/15*360000)) % (24 * 360000)
	d, sign := int(math.Round(math.Abs(dec)*36000)), "+"
	if dec < 0 {
		sign = "-"
	}
	return fmt.Sprintf("%02d:%02d:%05.2f %s%02d:%02d:%04.1f", t/360000, t/6000%60, float64(t%6000)/100, sign, d/36000, d/600%60, float64(d%600)/10)
}

// Latest is the last detection in any band, or nil.
func (d *Detail) Latest() *lightcurve.Point {
	if p, ok := d.Points.LastDetection(); ok {
		return &p
	}
	return nil
}
