package web

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"net/http"
	"path"
	"strconv"
	"strings"
	"unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/state"
)

// targetLists maps the name of each form of target list to its writer.
var targetLists = map[string]func(roster.Page) ([]byte, error){"targets.csv": targetTable, "targets.txt": starlist}

// serveTargets lists the objects that the parameter pick names, or without any, all of a view.
func (s *Site) serveTargets(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	values := r.URL.Query()
	q, err := parseQuery(values)
	if err != nil {
		return nil, err
	}
	if err := s.Roster.Refresh(r.Context()); err != nil {
		return nil, err
	}
	chosen := roster.Page{Night: s.Roster.Night()}
	for _, id := range values["pick"] {
		survey, name, _ := strings.Cut(id, ":")
		e, listed := s.Roster.Get(state.Key{Survey: alert.Survey(survey), Name: name})
		if !listed {
			return nil, refusal{status: http.StatusNotFound, text: fmt.Sprintf("pick is %.80q; it must be SURVEY:OBJECT, of an object that has had an event.", id)}
		}
		chosen.Entries = append(chosen.Entries, e)
	}
	if len(chosen.Entries) == 0 {
		q.Scope = cmp.Or(q.Scope, roster.Bright)
		chosen = s.Roster.Select(q)
	}
	name := path.Base(r.URL.Path)
	asFile(w, "attachment", "snblend-"+followup.Date(chosen.Night.Tonight)+"-"+name)
	return targetLists[name](chosen)
}

func targetTable(targets roster.Page) ([]byte, error) {
	rows := [][]string{{
		"name", "ra", "dec", "ra_hms", "dec_dms", "date", "band", "predicted_mag", "mag_bright", "mag_faint", "trend", "days_since_peak",
		"p_lensed", "found_by", "redshift", "later_peak", "mark", "note",
	}}
	optional := func(x *float64, digits int) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'f', digits, 64)
	}
	for _, e := range targets.Entries {
		var bright, faint, redshift *float64
		var probability, laterPeak string
		if e.PredictedRange != nil {
			bright, faint = &e.PredictedRange[0], &e.PredictedRange[1]
		}
		if e.PLensed != nil {
			probability, redshift = strconv.FormatFloat(*e.PLensed, 'g', 3, 64), &e.Redshift.Median
		}
		if e.ShowsDelay {
			laterPeak = followup.Date(*e.SecondPeak)
		}
		hms, dms, _ := strings.Cut(sexagesimal(e.RA, e.Dec), " ")
		rows = append(rows, []string{
			present.Cell(e.Name), optional(&e.RA, 6), optional(&e.Dec, 6), hms, dms, followup.Date(targets.Night.Tonight),
			string(e.PredictedBand), optional(e.PredictedMag, 2), optional(bright, 2), optional(faint, 2), optional(e.Trend, 3), optional(e.DaysSincePeak, 0),
			probability, present.FoundBy(e.FoundBy, "+"), optional(redshift, 2), laterPeak, string(e.Mark.Label), present.Cell(e.Mark.Note),
		})
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

// starlist has a line for each target: a name without blanks, the position, the equinox and a comment.
func starlist(targets roster.Page) (text []byte, _ error) {
	for _, e := range targets.Entries {
		name := strings.Map(func(r rune) rune {
			if r == '#' || r > unicode.MaxASCII || !unicode.IsGraphic(r) || unicode.IsSpace(r) {
				return '_'
			}
			return r
		}, e.Name)
		text = fmt.Appendf(text, "%-15s %s 2000.0 #", name, strings.ReplaceAll(sexagesimal(e.RA, e.Dec), ":", " "))
		if e.PredictedMag != nil {
			text = fmt.Appendf(text, " %s=%.1f on %s", e.PredictedBand, *e.PredictedMag, followup.Date(targets.Night.Tonight))
		}
		if e.PLensed != nil {
			text = fmt.Appendf(text, " p_lensed=%.2g", *e.PLensed)
		}
		text = append(text, '\n')
	}
	return text, nil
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
