package producer

import (
	"net/http"

	"github.com/snblend/snblend/schemas"
)

// RefusedError reports that a receiver answered one event with a refusal that waiting
// is unlikely to mend. The events before it in the batch have arrived.
//
// It does not prove the event at fault: some receivers answer a wrong signature with
// 400, and some firewalls answer one event with 403. Only the fate of other events tells.
type RefusedError struct {
	// Index is the event's place in the batch.
	Index int
	// OfContent is set if the answer blames what was sent, and not the sender or the address.
	OfContent bool
	Err       error
}

func (e *RefusedError) Error() string { return e.Err.Error() }

func (e *RefusedError) Unwrap() error { return e.Err }

// Selective is a sink that passes over some events, whose success then says nothing of the receiver.
type Selective interface {
	Wants(schemas.Candidate) bool
}

// refuses reports whether an HTTP status can be meant for one event alone.
func refuses(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusProxyAuthRequired, http.StatusRequestTimeout, http.StatusTooEarly, http.StatusTooManyRequests:
		return false
	}
	return status >= http.StatusBadRequest && status < http.StatusInternalServerError
}

func blamesContent(status int) bool {
	switch status {
	case http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	}
	return false
}
