package producer

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/snblend/snblend/schemas"
)

// WebhookSettings says where events are posted, and how they are signed.
type WebhookSettings struct {
	URL    string `json:"url" secret:"true" help:"address to which each event is posted as JSON"`
	Secret string `json:"secret" secret:"true" help:"key of the signatures: whsec_ and base64, or else any text"`
}

// Webhook is a sink that posts each event, signed as Standard Webhooks lays down.
type Webhook struct {
	service
	url string
	key []byte
}

// NewWebhook checks the settings. It opens no connection.
func NewWebhook(s WebhookSettings) (*Webhook, error) {
	if err := checkURL(s.URL); err != nil {
		return nil, err
	}
	w := &Webhook{service: newService(0), url: s.URL, key: []byte(s.Secret)}
	encoded, ok := strings.CutPrefix(s.Secret, "whsec_")
	if ok {
		var err error
		w.key, err = base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return nil, errors.New("secret starts with whsec_, and the rest is not base64")
		}
	}
	if len(w.key) == 0 {
		return nil, errors.New("secret is needed, so that the receiver can tell who is posting")
	}
	return w, nil
}

// Send implements [Sink].
func (w *Webhook) Send(ctx context.Context, events []schemas.Candidate) error {
	return w.each(ctx, events, func(ctx context.Context, c schemas.Candidate) error {
		body, err := json.Marshal(c)
		if err != nil {
			return err
		}
		// Receivers refuse old signatures, so sign for when the request will leave.
		stamp := strconv.FormatInt(max(time.Now().Unix(), w.next.Unix()), 10)
		_, err = w.call(ctx, http.MethodPost, w.url, http.Header{
			"Webhook-Id": {c.ID}, "Webhook-Timestamp": {stamp}, "Webhook-Signature": {w.sign(c.ID, stamp, body)},
		}, body)
		return err
	})
}

func (w *Webhook) sign(id, stamp string, body []byte) string {
	mac := hmac.New(sha256.New, w.key)
	fmt.Fprintf(mac, "%s.%s.%s", id, stamp, body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
