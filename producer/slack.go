package producer

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/present"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// SlackSettings names a channel's incoming webhook.
type SlackSettings struct {
	URL     string `json:"url" secret:"true" help:"address of a Slack incoming webhook"`
	Updates bool   `json:"updates" help:"also post the nightly updates of standing candidates"`
	Page    string `json:"page" help:"address at which readers reach snblend's web page, for a link to the picture"`
}

// Slack is a sink that posts a short message for each event, at Slack's limit of one a second.
type Slack struct {
	service
	settings SlackSettings
}

// NewSlack checks the settings. It opens no connection.
func NewSlack(s SlackSettings) (*Slack, error) {
	if s.Page != "" && checkURL(s.Page) != nil {
		return nil, fmt.Errorf("page: %w", checkURL(s.Page))
	}
	return &Slack{newService(time.Second), s}, checkURL(s.URL)
}

type slackText struct {
	Type string `json:"type"`
	Text string `json:"text"`
}

type slackBlock struct {
	Type string    `json:"type"`
	Text slackText `json:"text"`
}

// slackEscaper disarms links and mentions, which all start with "<".
var slackEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// Wants implements [Selective].
func (s *Slack) Wants(c schemas.Candidate) bool {
	return c.Event != schemas.EventUpdated || s.settings.Updates
}

// Send implements [Sink].
func (s *Slack) Send(ctx context.Context, events []schemas.Candidate) error {
	return s.each(ctx, events, func(ctx context.Context, c schemas.Candidate) error {
		if !s.Wants(c) {
			return nil
		}
		links := BrokerLinks(c.Survey, c.Object)
		if s.settings.Page != "" {
			page := fmt.Sprintf("%s/objects/%s/%s", strings.TrimRight(s.settings.Page, "/"), url.PathEscape(string(c.Survey)), url.PathEscape(c.Object))
			links = append([]Link{{"Picture", page}}, links...)
		}
		var anchors []string
		for _, l := range links {
			anchors = append(anchors, "<"+slackEscaper.Replace(l.URL)+"|"+l.Name+">")
		}
		const longest = 2900 // a section holds 3,000 characters
		lines := describe(c)
		// Names from alerts and catalogues go only where Slack reads no markup.
		body, err := json.Marshal(struct {
			Text     string       `json:"text"`
			Markdown bool         `json:"mrkdwn"`
			Blocks   []slackBlock `json:"blocks"`
		}{Text: slackEscaper.Replace(lines[0]), Blocks: []slackBlock{
			{"section", slackText{"plain_text", fmt.Sprintf("%.*s", longest, slackEscaper.Replace(strings.Join(lines, "\n")))}},
			{"section", slackText{"mrkdwn", strings.Join(anchors, "   ")}},
		}})
		if err == nil {
			_, err = s.call(ctx, http.MethodPost, s.settings.URL, nil, body)
		}
		return err
	})
}

// findings says why an object stands or was retracted.
func findings(c schemas.Candidate) []string {
	var lines []string
	if c.Event == schemas.EventRetracted || present.HasLensing(c.Result) {
		lines = slices.Concat(c.Reasons, present.Accounts(c.Result))
	}
	if present.HasLensing(c.Result) {
		lines = append(lines, present.Evidence(c.Evidence))
	}
	if c.Event != schemas.EventRetracted && present.ShowsDelay(c.Result) {
		lines = append(lines, fmt.Sprintf("Score %.1f, delay %.1f d (%.1f to %.1f), flux ratio %.2f; second peak on %s",
			c.Score, c.Delay.Median, c.Delay.Lo, c.Delay.Hi, c.Mu.Median, lightcurve.UTC(c.SecondPeak).Format(time.DateOnly)))
	}
	return lines
}

// describe gives a headline and then what decides on follow-up.
func describe(c schemas.Candidate) []string {
	headline := map[schemas.EventKind]string{
		schemas.EventNew: "New lensing candidate", schemas.EventUpdated: "Updated candidate",
		schemas.EventRetracted: "Retracted", schemas.EventWatchlist: "Alert on the watchlist",
	}[c.Event]
	if c.Verdict == filter.Marginal {
		headline += " (marginal)"
	}
	lines := []string{headline + ": " + c.Object, fmt.Sprintf("RA %.5f, Dec %+.5f", c.RA, c.Dec)}
	if p, ok := c.Measurements.LastDetection(); ok {
		lines[1] += fmt.Sprintf("; %s = %.1f on %s", p.Band, lightcurve.Magnitude(p.Flux), lightcurve.UTC(p.MJD).Format(time.DateOnly))
	}
	if present.HasLensing(c.Result) {
		lines[0] += ", " + present.Headline(c.Result)
	}
	if c.Event != schemas.EventWatchlist {
		lines = append(lines, findings(c)...)
	}
	for _, m := range c.Context.Matches {
		lines = append(lines, fmt.Sprintf("%.1f arcsec from %s (%s)", m.Separation, m.Name, m.Catalogue))
	}
	for _, twin := range c.Context.Twins {
		lines = append(lines, "Probably the same source as "+twin)
	}
	return lines
}
