package consumer

import (
	"errors"
	"fmt"
	"sync"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas/avro"
)

type number = avro.Number

// packet holds the fields of every dialect. Those that are filled tell which one it is.
type packet struct {
	// ZTF, and Babamul's form of either survey
	ObjectID      string     `avro:"objectId"`
	Candidate     *candidate `avro:"candidate"`
	History       []ztfRow   `avro:"prv_candidates" bulk:"true"`
	Forced        []ztfRow   `avro:"fp_hists" bulk:"true"`
	NonDetections []ztfRow   `avro:"prv_nondetections"` // not bulk, since it tells the dialect

	// Babamul
	Matches *surveyMatches `avro:"survey_matches"`

	// Rubin and ELAsTiCC
	Source *rubinRow `avro:"diaSource"`
	rubinHistory

	// Lasair's form of Rubin: the filter's columns, and perhaps a history
	rubinObject
	Alert *rubinHistory `avro:"alert"`

	// Lasair's, for either survey: when the filter passed the object
	PassedAt string `avro:"UTC"`
}

// longestName bounds an object's name, in bytes.
const longestName = 128

// unmerged holds room for one alert's points, which are garbage once merged.
var unmerged = sync.Pool{New: func() any { return new(lightcurve.Curve) }}

func (p *packet) alert() (a alert.Alert, err error) {
	switch c := p.Candidate; {
	case c != nil && c.Midpoint.Valid:
		a = p.babamulRubin()
	case c != nil && c.JD.Valid && (c.PSFFlux.Valid || p.NonDetections != nil):
		a, err = p.babamulZTF()
	case c != nil && c.JD.Valid:
		a = p.ztf()
	case p.Source != nil:
		a = rubinAlert(*p.Source, p.rubinHistory)
	case p.Alert != nil && p.Alert.Sources != nil:
		a, err = p.lasair(*p.Alert)
	case p.Sources != nil:
		a, err = p.lasair(p.rubinHistory)
	case p.ID != 0 || p.ObjectID != "":
		err = errors.New("it names an object but holds no photometry; have the broker send light curves (in Lasair, the lite or the full alert)")
	default:
		err = errors.New("it is no ZTF or Rubin alert: it has neither a candidate with a jd nor a diaSource")
	}
	a.Counterparts = p.Matches.counterparts(a.Survey)
	switch {
	case err != nil:
	case !lightcurve.PlausibleMJD(a.MJD):
		err = fmt.Errorf("its time, %.10g, is not the MJD of an observation", a.MJD)
	case len(a.Object) > longestName:
		err = fmt.Errorf("its object's name is longer than %d bytes", longestName)
	}
	return a, err
}

// within returns a value if it is in a range. The surveys write -999 and the
// like, more often than null, for a value that they lack.
func within(n number, lo, hi float64) *float64 {
	if !n.Valid || n.Value < lo || n.Value > hi {
		return nil
	}
	value := n.Value
	return &value
}
