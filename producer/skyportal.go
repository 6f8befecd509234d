package producer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// SkyPortalSettings names a SkyPortal server and the ids that it gave its filter and instruments.
type SkyPortalSettings struct {
	URL            string `json:"url" help:"address of the SkyPortal server"`
	Token          string `json:"token" secret:"true" help:"API token with the permissions Upload data and Annotate"`
	FilterIDs      []int  `json:"filter_ids" help:"filters whose scanners get the candidates"`
	GroupIDs       []int  `json:"group_ids" help:"groups that may see the photometry and annotations"`
	ZTFInstrument  int    `json:"ztf_instrument" help:"id of ZTF's instrument; with 0, ZTF photometry is not sent"`
	LSSTInstrument int    `json:"lsst_instrument" help:"id of Rubin's instrument; with 0, Rubin photometry is not sent"`
}

// skyPortalOrigin marks what snblend posts.
const skyPortalOrigin = "snblend"

// SkyPortal is a sink that posts a candidate, its photometry and an annotation.
// Every step can be repeated without harm.
type SkyPortal struct {
	service
	settings SkyPortalSettings
}

// NewSkyPortal checks the settings. It opens no connection.
func NewSkyPortal(s SkyPortalSettings) (*SkyPortal, error) {
	if s.Token == "" || len(s.FilterIDs) == 0 {
		return nil, errors.New("token and filter_ids are needed")
	}
	// The server allows five requests a second unless it is told otherwise.
	return &SkyPortal{service: newService(time.Second / 5), settings: s}, checkURL(s.URL)
}

// Send implements [Sink].
func (s *SkyPortal) Send(ctx context.Context, events []schemas.Candidate) error {
	return s.each(ctx, events, func(ctx context.Context, c schemas.Candidate) error {
		for _, step := range []func(context.Context, schemas.Candidate) error{s.candidate, s.photometry, s.annotation} {
			if err := step(ctx, c); err != nil {
				return err
			}
		}
		return nil
	})
}

// ask sends a request and returns the data of the answer.
func ask[T any](ctx context.Context, s *SkyPortal, method, route string, request *T) (json.RawMessage, error) {
	var body []byte
	var err error
	if request != nil {
		body, err = json.Marshal(request)
		if err != nil {
			return nil, err
		}
	}
	header := http.Header{"Authorization": {"token " + s.settings.Token}}
	body, err = s.call(ctx, method, strings.TrimRight(s.settings.URL, "/")+"/api/"+route, header, body)
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", method, route, err)
	}
	var answer struct {
		Status string          `json:"status"`
		Data   json.RawMessage `json:"data"`
	}
	if json.Unmarshal(body, &answer) != nil || answer.Status != "success" {
		return nil, fmt.Errorf("%s %s: the answer is not SkyPortal's word of success: %.200q", method, route, body)
	}
	return answer.Data, nil
}

// filtersLacking returns those of the sink's filters that the object has not passed.
// The server answers for any object that it knows, a candidate or not, so only
// the list of filters tells.
func (s *SkyPortal) filtersLacking(ctx context.Context, object string) ([]int, error) {
	route := "candidates/" + url.PathEscape(object) + "?includeAlerts=true"
	data, err := ask[struct{}](ctx, s, http.MethodGet, route, nil)
	refused, isRefusal := errors.AsType[*refusal](err)
	if isRefusal && (refused.status == http.StatusBadRequest || refused.status == http.StatusNotFound) {
		return s.settings.FilterIDs, nil
	}
	if err != nil {
		return nil, err
	}
	var passed struct {
		FilterIDs []int `json:"filter_ids"`
	}
	if err := json.Unmarshal(data, &passed); err != nil {
		return nil, fmt.Errorf("GET %s: %w", route, err)
	}
	hasPassed := func(id int) bool { return slices.Contains(passed.FilterIDs, id) }
	return slices.DeleteFunc(slices.Clone(s.settings.FilterIDs), hasPassed), nil
}

// candidate also runs for updates and retractions, for the filters that lack the
// object, since the sink or a filter may have been added after the object was new.
func (s *SkyPortal) candidate(ctx context.Context, c schemas.Candidate) error {
	filters := s.settings.FilterIDs
	if c.Event == schemas.EventUpdated || c.Event == schemas.EventRetracted {
		lacking, err := s.filtersLacking(ctx, c.Object)
		if err != nil || len(lacking) == 0 {
			return err
		}
		filters = lacking
	}
	_, err := ask(ctx, s, http.MethodPost, "candidates", &struct {
		ID        string  `json:"id"`
		RA        float64 `json:"ra"`
		Dec       float64 `json:"dec"`
		FilterIDs []int   `json:"filter_ids"`
		PassedAt  string  `json:"passed_at"` // from the alert, so that a repeat is the same row
	}{ID: c.Object, RA: c.RA, Dec: c.Dec, FilterIDs: filters, PassedAt: lightcurve.UTC(c.MJD).Format("2006-01-02T15:04:05")})
	// Older servers answer a repeat with the name of the index that it breaks.
	refused, ok := errors.AsType[*refusal](err)
	if ok && bytes.Contains(refused.body, []byte("candidates_main_index")) {
		return nil
	}
	return err
}

// photometry sends single exposures. The fitted points would not do: their
// means and errors change from night to night, and each change is a new point there.
func (s *SkyPortal) photometry(ctx context.Context, c schemas.Candidate) error {
	request := struct {
		Object     string    `json:"obj_id"`
		Instrument int       `json:"instrument_id"`
		Groups     []int     `json:"group_ids,omitempty"`
		Origin     string    `json:"origin"`
		System     string    `json:"magsys"`
		ZeroPoint  float64   `json:"zp"`
		MJD        []float64 `json:"mjd"`
		Filter     []string  `json:"filter"`
		Flux       []float64 `json:"flux"`
		FluxErr    []float64 `json:"fluxerr"`
	}{Object: c.Object, Instrument: s.settings.ZTFInstrument, Groups: s.settings.GroupIDs, Origin: skyPortalOrigin, System: "ab", ZeroPoint: lightcurve.ZeroPoint}
	if c.Survey == alert.LSST {
		request.Instrument = s.settings.LSSTInstrument
	}
	if request.Instrument == 0 || len(c.Measurements) == 0 {
		return nil
	}
	for _, p := range c.Measurements {
		request.MJD, request.Filter = append(request.MJD, p.MJD), append(request.Filter, string(c.Survey)+string(p.Band))
		request.Flux, request.FluxErr = append(request.Flux, p.Flux), append(request.FluxErr, p.FluxErr)
	}
	_, err := ask(ctx, s, http.MethodPut, "photometry", &request)
	return err
}

type skyPortalAnnotation struct {
	Origin string `json:"origin"`
	Groups []int  `json:"group_ids,omitempty"`
	Data   struct {
		Event      schemas.EventKind `json:"event"`
		Verdict    string            `json:"verdict"`
		Rank       float64           `json:"rank"`
		Score      *float64          `json:"score,omitempty"`
		Delay      *float64          `json:"delay,omitempty"`
		Mu         *float64          `json:"mu,omitempty"`
		SecondPeak *float64          `json:"second_peak_mjd,omitempty"`
		Lens       string            `json:"known_lens,omitempty"`
		*skyPortalLensing
	} `json:"data"`
}

// skyPortalLensing is flat, since scanners filter and sort on an annotation's own keys.
type skyPortalLensing struct {
	PLensed       float64 `json:"p_lensed"`
	FoundBy       string  `json:"found_by,omitempty"`
	DelayMeasured bool    `json:"delay_measured"`
	Class         string  `json:"class"`
	Redshift      float64 `json:"redshift"`
	Magnification float64 `json:"magnification"`
	Alternative   string  `json:"alternative"`
	Prior         float64 `json:"evidence_prior"`
	Brightness    float64 `json:"evidence_brightness"`
	DelayEvidence float64 `json:"evidence_delay"`
	Host          float64 `json:"evidence_host"`
	NotSupernova  float64 `json:"evidence_not_supernova"`
}

func skyPortalLensingOf(c schemas.Candidate) *skyPortalLensing {
	if !present.HasLensing(c.Result) {
		return nil
	}
	return &skyPortalLensing{
		PLensed:       c.PLensed,
		FoundBy:       present.FoundBy(c.FoundBy, ","),
		DelayMeasured: c.DelayMeasured,
		Class:         c.Class,
		Redshift:      c.Redshift.Median,
		Magnification: c.Magnification.Median,
		Alternative:   present.Alternative(c.Alternative),
		Prior:         c.Evidence.Prior,
		Brightness:    c.Evidence.Brightness,
		DelayEvidence: c.Evidence.Delay,
		Host:          c.Evidence.Host,
		NotSupernova:  c.Evidence.NotSupernova,
	}
}

// annotation replaces snblend's own, since an origin may have only one.
func (s *SkyPortal) annotation(ctx context.Context, c schemas.Candidate) error {
	note := skyPortalAnnotation{Origin: skyPortalOrigin, Groups: s.settings.GroupIDs}
	d := &note.Data
	d.Event, d.Verdict, d.Rank = c.Event, string(c.Verdict), c.Context.Rank
	if c.Fit != nil {
		d.Score = &c.Score
	}
	if present.ShowsDelay(c.Result) {
		d.Delay, d.Mu, d.SecondPeak = &c.Delay.Median, &c.Mu.Median, &c.SecondPeak
	}
	d.skyPortalLensing = skyPortalLensingOf(c)
	for _, m := range c.Context.Matches {
		d.Lens = cmp.Or(d.Lens, m.Name)
	}
	method, route := http.MethodPost, "sources/"+url.PathEscape(c.Object)+"/annotations"
	data, err := ask[struct{}](ctx, s, http.MethodGet, route, nil)
	if err != nil {
		return err
	}
	var existing []struct {
		ID     int    `json:"id"`
		Origin string `json:"origin"`
	}
	if err := json.Unmarshal(data, &existing); err != nil {
		return fmt.Errorf("GET %s: %w", route, err)
	}
	for _, a := range existing {
		if a.Origin == skyPortalOrigin {
			method, route = http.MethodPut, fmt.Sprintf("%s/%d", route, a.ID)
			break
		}
	}
	_, err = ask(ctx, s, method, route, &note)
	return err
}
