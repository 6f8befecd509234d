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
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

// SlackSettings names a channel's incoming webhook.
type SlackSettings struct {
	URL     string `json:"url" secret:"true" help:"address of a Slack incoming webhook"`
	Updates bool   `json:"updates" help:"also post the nightly updates of standing candidates"`
	Page    string `json:"page" help:"address at which readers reach snblend's web page, for a link to the picture"`
	// Digest is for the caller of [Slack.SendDigest].
	Digest string `json:"digest" help:"time of day, as 07:30 in UTC, at which run posts one digest in place of a message for each event"`
}

// Slack is a sink that posts a short message for each event, at Slack's limit of one a second.
type Slack struct {
	service
	settings SlackSettings
	// Adviser, if set, adds to each message what an observer needs to know.
	Adviser Adviser
}

// Adviser says in a few sentences how to follow a candidate up.
type Adviser interface {
	Advise(schemas.Candidate) []string
}

// NewSlack checks the settings. It opens no connection.
func NewSlack(s SlackSettings) (*Slack, error) {
	if s.Page != "" && checkURL(s.Page) != nil {
		return nil, fmt.Errorf("page: %w", checkURL(s.Page))
	}
	return &Slack{service: newService(time.Second), settings: s}, checkURL(s.URL)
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
		lines := s.describe(c)
		return s.post(ctx, lines[0], []slackBlock{plainBlock(lines...), linkBlock(s.links(c))})
	})
}

// post sends one message. The headline is what a notification shows.
func (s *Slack) post(ctx context.Context, headline string, blocks []slackBlock) error {
	body, err := json.Marshal(struct {
		Text     string       `json:"text"`
		Markdown bool         `json:"mrkdwn"`
		Blocks   []slackBlock `json:"blocks"`
	}{Text: slackEscaper.Replace(headline), Blocks: blocks})
	if err == nil {
		_, err = s.call(ctx, http.MethodPost, s.settings.URL, nil, body)
	}
	return err
}

// plainBlock is where names from alerts and catalogues go, since Slack reads no markup there.
func plainBlock(lines ...string) slackBlock {
	const longest = 2900 // a section holds 3,000 characters
	text := fmt.Sprintf("%.*s", longest, slackEscaper.Replace(strings.Join(lines, "\n")))
	return slackBlock{Type: "section", Text: slackText{Type: "plain_text", Text: text}}
}

func linkBlock(links []Link) slackBlock {
	var anchors []string
	for _, l := range links {
		anchors = append(anchors, "<"+slackEscaper.Replace(l.URL)+"|"+l.Name+">")
	}
	return slackBlock{Type: "section", Text: slackText{Type: "mrkdwn", Text: strings.Join(anchors, "   ")}}
}

func (s *Slack) links(c schemas.Candidate) []Link {
	var own []Link
	if s.settings.Page != "" {
		page := fmt.Sprintf("%s/objects/%s/%s", strings.TrimRight(s.settings.Page, "/"), url.PathEscape(string(c.Survey)), url.PathEscape(c.Object))
		own = []Link{{Name: "Picture", URL: page}}
	}
	return slices.Concat(own, BrokerLinks(c.Survey, c.Object), SkyLinks(c.RA, c.Dec))
}

func (s *Slack) advice(c schemas.Candidate) []string {
	if s.Adviser == nil || c.Event == schemas.EventRetracted {
		return nil
	}
	return s.Adviser.Advise(c)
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
func (s *Slack) describe(c schemas.Candidate) []string {
	lines := slices.Concat(introduce(c), s.advice(c))
	if c.Event != schemas.EventWatchlist {
		lines = append(lines, findings(c)...)
	}
	return append(lines, neighbours(c)...)
}

// introduce gives the headline, and a line with the position and the last detection.
func introduce(c schemas.Candidate) []string {
	headline := map[schemas.EventKind]string{
		schemas.EventNew: "New lensing candidate", schemas.EventUpdated: "Updated candidate",
		schemas.EventRetracted: "Retracted", schemas.EventWatchlist: "Alert on the watchlist",
	}[c.Event]
	if c.Verdict == filter.Marginal {
		headline += " (marginal)"
	}
	lines := []string{headline + ": " + c.Object, fmt.Sprintf("RA %.5f, Dec %+.5f", c.RA, c.Dec)}
	p, detected := c.Measurements.LastDetection()
	if detected {
		lines[1] += fmt.Sprintf("; %s = %.1f on %s", p.Band, lightcurve.Magnitude(p.Flux), lightcurve.UTC(p.MJD).Format(time.DateOnly))
	}
	if present.HasLensing(c.Result) {
		lines[0] += ", " + present.Headline(c.Result)
	}
	return lines
}

// neighbours names the known lenses and the other ids at an event's position.
func neighbours(c schemas.Candidate) (lines []string) {
	for _, m := range c.Context.Matches {
		lines = append(lines, fmt.Sprintf("%.1f arcsec from %s (%s)", m.Separation, m.Name, m.Catalogue))
	}
	for _, alias := range c.Aliases {
		lines = append(lines, fmt.Sprintf("Fitted together with %s (%s)", alias.Object, alias.Survey))
	}
	for _, twin := range c.Context.Twins {
		if !slices.ContainsFunc(c.Aliases, func(alias schemas.Alias) bool { return alias.Object == twin }) {
			lines = append(lines, "Probably the same source as "+twin)
		}
	}
	return lines
}
