// Package diskfull recognises a write that failed for lack of room.
package diskfull
