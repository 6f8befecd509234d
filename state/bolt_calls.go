package state

import "errors"

// These types carry a visitor's calls. gob sends only exported fields, so each of the
// backend's types has a twin here. The two that net/rpc sees must be exported or
// unnamed, and so are aliases.
type (
	request = struct {
		Method  method
		Name    string // of an index, a sink, an object or a note
		Keys    []string
		Value   []byte
		Lo, Hi  float64
		Limit   int
		Changes []sentChange
		Pending []sentPending
	}
	answer = struct {
		Value   []byte
		Values  [][]byte
		Made    []bool
		Count   int
		Counts  map[string]int
		Entries []sentEntry
		Pending []sentPending
		Failure *failure
	}
)

// method names a call of the backend.
type method string

const (
	callRecords     method = "records"
	callSwap        method = "swap"
	callLowest      method = "lowest"
	callPage        method = "page"
	callCount       method = "count"
	callEvent       method = "event"
	callPending     method = "pending"
	callAcknowledge method = "acknowledge"
	callBacklog     method = "backlog"
	callNote        method = "note"
	callSetNote     method = "setNote"
	callInitNote    method = "initNote"
	callWritable    method = "writable"
)

// failure is an error that keeps its kind on the way.
type failure struct {
	Text             string
	Full, Unreadable bool
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	return &failure{Text: err.Error(), Full: errors.Is(err, ErrFull), Unreadable: errors.Is(err, ErrUnreadable)}
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool {
	return f.Full && target == ErrFull || f.Unreadable && target == ErrUnreadable
}

func convert[From, To any](items []From, each func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, each(item))
	}
	return converted
}

type sentEntry struct {
	Index index
	Key   string
	Score float64
}

func (e entry) sent() sentEntry     { return sentEntry{Index: e.index, Key: e.key, Score: e.score} }
func (e sentEntry) received() entry { return entry{index: e.Index, key: e.Key, score: e.Score} }

type sentPending struct {
	Pending Pending
	ID      string
}

func (p Pending) sent() sentPending { return sentPending{Pending: p, ID: p.id} }

func (p sentPending) received() Pending {
	p.Pending.id = p.ID
	return p.Pending
}

type sentChange struct {
	Key                     string
	Revision, Record, Event []byte
	Remove, Add             []sentEntry
	Outbox                  []exportPending
}

func (c change) sent() sentChange {
	return sentChange{
		Key: c.key, Revision: c.revision, Record: c.record, Event: c.event,
		Remove: convert(c.remove, entry.sent), Add: convert(c.add, entry.sent),
		Outbox: convert(c.outbox, func(o outgoing) exportPending { return exportPending{Sink: o.sink, Body: o.body} }),
	}
}

func (c sentChange) received() change {
	return change{
		key: c.Key, revision: c.Revision, record: c.Record, event: c.Event,
		remove: convert(c.Remove, sentEntry.received), add: convert(c.Add, sentEntry.received),
		outbox: convert(c.Outbox, func(p exportPending) outgoing { return outgoing{sink: p.Sink, body: p.Body} }),
	}
}
