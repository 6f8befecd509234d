package web

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/picture"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

//go:embed assets
var assets embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"date":       followup.Date,
	"mag":        func(flux float64) string { return fmt.Sprintf("%.1f", lightcurve.Magnitude(flux)) },
	"num":        func(digits int, v float64) string { return strconv.FormatFloat(v, 'f', digits, 64) },
	"sexa":       sexagesimal,
	"trend":      followup.TrendInWords,
	"logOdds":    func(x float64) string { return strings.Replace(fmt.Sprintf("%+.1f", x), "-0.0", "+0.0", 1) },
	"class":      classTitle,
	"bar":        barOf,
	"signed":     func(x float64) string { return fmt.Sprintf("%+d", int(math.Round(x))) },
	"noteLength": func() int { return state.MaxNoteLength },

	"accounts":    present.Accounts,
	"alternative": present.Alternative,
	"foundBy":     present.FoundBy,
	"findings":    present.Findings,
	"probability": present.Probability,
}).ParseFS(assets, "assets/*.html"))

// page is what every template gets.
type page struct {
	Live   bool // served, not written to a folder
	Marks  bool // may be set
	Title  string
	Search string
	// One of List and Detail is set.
	List   *list
	Detail *Detail
}

var classTitles = map[string]string{"ia": "Ia", "ii": "II", "iin": "IIn", "stripped": "Ib/c", "slsn": "SLSN"}

func classTitle(class string) string { return cmp.Or(classTitles[class], class) }

// bar is a term of the evidence, drawn from the middle of 100 units.
type bar struct {
	X, Width float64
}

func barOf(logOdds float64) bar {
	const unitsPerLogOdds, half = 5, 50
	width := min(math.Abs(logOdds)*unitsPerLogOdds, half)
	if logOdds < 0 {
		return bar{X: half - width, Width: width}
	}
	return bar{X: half, Width: width}
}

// Root is the way from the page to the top of the site. Every link is
// relative, so the site also works below a proxy's prefix.
func (p page) Root() string {
	if p.Live && p.Detail != nil {
		return "../../"
	}
	return "./"
}

// MarkLink is where an object's mark is posted.
func (p page) MarkLink(key state.Key) string {
	return p.Root() + "api/" + strings.TrimPrefix(p.Link(key, "mark"), p.Root())
}

// Chart is the address of one of the object's pictures. It changes with the picture.
func (p page) Chart(name string) string {
	if !p.Live {
		return p.Link(p.Detail.Key, name)
	}
	return p.Link(p.Detail.Key, name) + "?at=" + p.Detail.Version()
}

// AliasLink is empty in a folder, which may lack the alias's page.
func (p page) AliasLink(alias schemas.Alias) string {
	if !p.Live {
		return ""
	}
	return p.Link(state.Key{Survey: alias.Survey, Name: alias.Object}, "")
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
