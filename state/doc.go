// Package state keeps what the pipeline knows between alerts: each object's
// photometry, the queues of objects to fit, the last outcomes, and the outbox of
// events to deliver. It runs on an embedded bbolt file or on Redis.
//
// Start with [Open]. An object then takes this path:
//
//  1. [Store.Add] merges alerts into it, and puts it in the stage [Changed].
//  2. A worker leases it as a [Job] with [Store.Claim], and may ask for the other
//     objects at its position with [Store.FindNeighbours].
//  3. [Store.Finish] stores the [Outcome], the next [Stage], and any [Event].
//  4. [Store.Pending] and [Store.Acknowledge] take the event through each output's outbox.
//
// The rules live in [Store] and are the same on both. A backend only reads
// records and replaces them on condition that they have not changed, together
// with their places in the queues and their outgoing events, so any number of
// processes can share one Redis and be killed at any moment.
package state

import "errors"

// Format is the version of the exports that this release writes. Their fields have
// names, and a reader ignores those that it does not know.
const Format = 1

// StoredFormat is the version of the records that this release writes to a folder or
// to Redis. It reads every earlier one.
const StoredFormat = 2

var (
	// ErrUnreadable marks state that is damaged or in a newer format. Unlike an
	// outage, it does not go away with waiting.
	ErrUnreadable = errors.New("cannot read the state")
	// ErrFull marks a write that failed for lack of memory in Redis, or of room on a disk.
	ErrFull = errors.New("is full")
	// ErrNotFound marks an object that is not stored.
	ErrNotFound = errors.New("not in the state")
)
