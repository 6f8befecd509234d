package consumer

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/snblend/snblend/alert"
)

// Completing returns a decoder for alerts that may be published as candidates. A
// message of Lasair's holds only the columns that its filter selects. For one that
// names a ZTF object, the decoder fetches the light curve from Lasair's API. It refuses
// a Rubin light curve without a position, which nobody could follow up.
// It opens no connection until a message needs one, and none without a token.
func (d *Decoder) Completing(s LasairSettings) (*Decoder, error) {
	api, err := newLasairAPI(s, d.limits)
	if err != nil {
		return nil, err
	}
	completing := *d
	completing.lasair = api
	return &completing, nil
}

var ztfObjectName = regexp.MustCompile(`^ZTF\d\d[a-z]{7}$`)

// completeAlert returns a packet's alert, as [Decoder.Completing] describes if d is from there.
func (d *Decoder) completeAlert(ctx context.Context, p *packet) (alert.Alert, error) {
	if d.lasair == nil || p.Candidate != nil || p.Source != nil {
		return p.alert()
	}
	if ztfObjectName.MatchString(p.ObjectID) {
		// Without a time, which leaves the zero value, the curve is always fetched anew.
		passedAt, _ := time.Parse(time.DateTime, p.PassedAt)
		return d.lasair.latestAlert(ctx, p.ObjectID, passedAt)
	}
	a, err := p.alert()
	// A coordinate that is not sent reads as exactly 0, which no measured one is.
	if err == nil && a.Object != "" && (a.RA == 0 || a.Dec == 0) {
		err = errors.New("it gives no position; add objects.ra and objects.decl to what the Lasair filter selects")
	}
	return a, err
}

// lasairObject is what Lasair's API says of a ZTF object.
type lasairObject struct {
	ObjectID string `avro:"objectId"`
	Mean     struct {
		RA  number `avro:"ramean"`
		Dec number `avro:"decmean"`
	} `avro:"objectData"`
	// Candidates holds the limits too, which are the rows without a candid.
	Candidates []candidate `avro:"candidates"`
	Forced     []ztfRow    `avro:"forcedphot"`
}

// alert takes the newest detection as the trigger, and all else as its history.
func (o *lasairObject) alert() (alert.Alert, error) {
	p := packet{ObjectID: o.ObjectID, Forced: o.Forced}
	var detections []candidate
	for _, row := range o.Candidates {
		if row.Candid == 0 {
			// Lasair repeats the limiting magnitude as magpsf, for its plots.
			row.Mag = number{}
		} else if row.JD.Valid {
			detections = append(detections, row)
		}
		p.History = append(p.History, row.ztfRow)
	}
	if len(detections) == 0 {
		return alert.Alert{}, errors.New("it has no detection")
	}
	trigger := slices.MaxFunc(detections, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.JD.Value, b.JD.Value), cmp.Compare(a.Candid, b.Candid))
	})
	trigger.RA = cmp.Or(trigger.RA, o.Mean.RA)
	trigger.Dec = cmp.Or(trigger.Dec, o.Mean.Dec)
	p.Candidate = &trigger
	return p.alert()
}
