package producer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/schemas"
)

// Digest sums up what has happened since the last one. Each list has the latest event of its objects.
type Digest struct {
	// New and Updated are the candidates that are bright enough to observe, the best first.
	New, Updated []schemas.Candidate
	// Faint counts the other candidates that had an event.
	Faint     int
	Retracted []schemas.Candidate
	Watched   []schemas.Candidate
}

// digestLength bounds the candidates that a digest describes, since a message holds 50 blocks.
const digestLength = 15

// SendDigest posts a digest as one message.
func (s *Slack) SendDigest(ctx context.Context, d Digest) error {
	headline := fmt.Sprintf("Lensing candidates since the last digest: %d new, %d updated, %d too faint to observe, %d retracted",
		len(d.New), len(d.Updated), d.Faint, len(d.Retracted))
	blocks := []slackBlock{plainBlock(headline)}
	candidates := slices.Concat(d.New, d.Updated)
	for i, c := range candidates[:min(len(candidates), digestLength)] {
		c.Event = schemas.EventUpdated
		if i < len(d.New) {
			c.Event = schemas.EventNew
		}
		lines := slices.Concat(introduce(c), s.advice(c), neighbours(c))
		if present.HasLensing(c.Result) {
			lines = append(lines, present.Accounts(c.Result)...)
		}
		blocks = append(blocks, plainBlock(lines...), linkBlock(s.links(c)))
	}
	var rest []string
	if len(candidates) > digestLength {
		rest = append(rest, "Also: "+names(candidates[digestLength:]))
	}
	if len(d.Retracted) > 0 {
		rest = append(rest, "Retracted: "+names(d.Retracted))
	}
	if len(d.Watched) > 0 {
		rest = append(rest, "Alerts on the watchlist: "+names(d.Watched))
	}
	for _, line := range rest {
		blocks = append(blocks, plainBlock(line))
	}
	if s.settings.Page != "" {
		blocks = append(blocks, linkBlock([]Link{{Name: "All candidates", URL: s.settings.Page}}))
	}
	return s.post(ctx, headline, blocks)
}

func names(events []schemas.Candidate) string {
	all := make([]string, len(events))
	for i, c := range events {
		all[i] = c.Object
	}
	return strings.Join(all, ", ")
}
