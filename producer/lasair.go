package producer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/schemas"
)

// LasairAnnotatorSettings names an annotator that Lasair's team has made for the user.
type LasairAnnotatorSettings struct {
	Topic  string       `json:"topic" help:"name of your annotator at Lasair"`
	Survey alert.Survey `json:"survey" help:"ztf or lsst: which of the two Lasairs it is at; the other survey's events are not sent"`
	Token  string       `json:"token" secret:"true" help:"API token of the annotator's owner"`
	URL    string       `json:"url" help:"address of the API; by default that of the survey's Lasair"`
	Page   string       `json:"page" help:"public address of snblend's web page, to which annotations then link"`
}

var lasairAPIs = map[alert.Survey]string{
	alert.ZTF:  "https://lasair-ztf.lsst.ac.uk/api",
	alert.LSST: "https://api.lasair.lsst.ac.uk/api",
}

// lasairExplanationRunes is the longest explanation that the server takes.
const lasairExplanationRunes = 1024

// LasairAnnotator is a sink that attaches each event to its object at Lasair, where
// filters can select on it. An annotation replaces the object's last, so a repeat does no harm.
type LasairAnnotator struct {
	service
	settings LasairAnnotatorSettings
}

// NewLasairAnnotator checks the settings. It opens no connection.
func NewLasairAnnotator(s LasairAnnotatorSettings) (*LasairAnnotator, error) {
	if s.Topic == "" || s.Token == "" {
		return nil, errors.New("topic and token are needed")
	}
	if lasairAPIs[s.Survey] == "" {
		return nil, errors.New("survey must be ztf or lsst")
	}
	s.URL = strings.TrimRight(cmp.Or(s.URL, lasairAPIs[s.Survey]), "/")
	if err := checkURL(s.URL); err != nil {
		return nil, err
	}
	return &LasairAnnotator{service: newService(0), settings: s}, nil
}

// Wants implements [Selective]. Annotations can be public, and a watchlist is the user's own affair.
func (l *LasairAnnotator) Wants(c schemas.Candidate) bool {
	return c.Survey == l.settings.Survey && c.Event != schemas.EventWatchlist
}

// Send implements [Sink].
func (l *LasairAnnotator) Send(ctx context.Context, events []schemas.Candidate) error {
	return l.each(ctx, events, func(ctx context.Context, c schemas.Candidate) error {
		if !l.Wants(c) {
			return nil
		}
		form, err := l.annotation(c)
		if err != nil {
			return err
		}
		header := http.Header{
			"Authorization": {"Token " + l.settings.Token},
			"Content-Type":  {"application/x-www-form-urlencoded"},
			"Accept":        {"application/json"},
		}
		return lasairOutcome(l.call(ctx, http.MethodPost, l.settings.URL+"/annotate/", header, []byte(form.Encode())))
	})
}

// lasairFacts is an annotation's classdict. It is flat, since filters select on its keys.
type lasairFacts struct {
	Verdict       string   `json:"verdict"`
	Sequence      int      `json:"sequence"`
	PLensed       float64  `json:"p_lensed,omitzero"`
	FoundBy       string   `json:"found_by,omitzero"`
	Class         string   `json:"class,omitzero"`
	Redshift      float64  `json:"redshift,omitzero"`
	Magnification float64  `json:"magnification,omitzero"`
	Score         *float64 `json:"score,omitzero"`
	Delay         float64  `json:"delay,omitzero"`
	Mu            float64  `json:"mu,omitzero"`
	SecondPeak    float64  `json:"second_peak_mjd,omitzero"`
}

func (l *LasairAnnotator) annotation(c schemas.Candidate) (url.Values, error) {
	facts := lasairFacts{Verdict: string(c.Verdict), Sequence: c.Sequence, FoundBy: present.FoundBy(c.FoundBy, ",")}
	if c.Fit != nil {
		facts.Score = &c.Score
		facts.PLensed = c.PLensed
		facts.Class = lasairText(c.Class)
		facts.Redshift = c.Redshift.Median
		facts.Magnification = c.Magnification.Median
	}
	if present.ShowsDelay(c.Result) {
		facts.Delay = c.Delay.Median
		facts.Mu = c.Mu.Median
		facts.SecondPeak = c.SecondPeak
	}
	classdict, err := json.Marshal(facts)
	if err != nil {
		return nil, err
	}
	classification := string(c.Verdict)
	if c.Event == schemas.EventRetracted {
		classification = string(c.Event)
	}
	explanation := []rune(lasairText(strings.Join(c.Reasons, ". ")))
	link := ""
	if l.settings.Page != "" {
		link = fmt.Sprintf("%s/objects/%s/%s", strings.TrimRight(l.settings.Page, "/"), c.Survey, url.PathEscape(c.Object))
	}
	return url.Values{
		"topic":          {l.settings.Topic},
		"objectId":       {c.Object},
		"classification": {classification},
		"version":        {fmt.Sprint("model ", fitter.ModelVersion)},
		"explanation":    {string(explanation[:min(len(explanation), lasairExplanationRunes)])},
		"classdict":      {string(classdict)},
		"url":            {link},
	}, nil
}

// lasairText drops quotes and backslashes, with which ZTF's Lasair fails to store an annotation.
func lasairText(text string) string {
	return strings.NewReplacer("'", "", `"`, "", `\`, "").Replace(text)
}

// lasairOutcome tells a fault of the event from one of the annotator or the server.
// Lasair names the latter in a member "error", whatever the status, and such
// an event must be tried again rather than be set aside.
func lasairOutcome(body []byte, err error) error {
	refused, isRefusal := errors.AsType[*refusal](err)
	if isRefusal {
		body = refused.body
	}
	var answer struct {
		Status string `json:"status"`
		Error  string `json:"error"`
	}
	_ = json.Unmarshal(body, &answer) // an answer in another form leaves both empty
	switch {
	case answer.Error != "":
		return fmt.Errorf("the server says %.300q", answer.Error)
	case err != nil:
		return err
	case answer.Status != "success":
		return fmt.Errorf("the answer is not Lasair's word of success; check the url: %.200q", body)
	}
	return nil
}
