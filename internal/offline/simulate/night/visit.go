package night

import (
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// VisitGap is the time from one visit to the next, of 1,000 in 10 hours.
	VisitGap = 36 * time.Second
	// firstMJD is when a night starts: on the date of the real Rubin packets.
	firstMJD = 61105.05
)

// Night makes one visit after another.
type Night interface {
	Next() (Visit, error)
}

// Visit is the burst of alerts from one exposure, in no order. Each is of another object.
type Visit struct {
	Alerts []Message
	// Earlier has, of each object but the lenses, its last alert of an earlier night, if it had one.
	Earlier []Message
}

// Message is an alert as it is sent: Head and then Tail, if it has one. Many messages share a
// Tail, which holds the cutouts, so that a sender has to compress each only once.
type Message struct {
	Head []byte
	Tail *[]byte
	// Lens names the object if it is a lensed supernova.
	Lens string
}

// Bytes returns the whole message.
func (m Message) Bytes() []byte {
	if m.Tail == nil {
		return m.Head
	}
	return slices.Concat(m.Head, *m.Tail)
}

func shuffle(messages []Message, rng *rand.Rand) {
	rng.Shuffle(len(messages), func(i, j int) { messages[i], messages[j] = messages[j], messages[i] })
}
