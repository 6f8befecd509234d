// Package console is how a command speaks to the person who runs it: the log, progress
// and summaries, all on standard error.
package console

import (
	"io"
	"log/slog"
)

// Console is shared by all the parts of one command.
type Console struct {
	Log    *slog.Logger
	Stderr io.Writer
	// Quiet hides progress, but no warning.
	Quiet bool
}

// Progress starts a bar; see [NewBar].
func (c *Console) Progress(label string, total int64) *Bar {
	if c.Quiet {
		return NewBar(io.Discard, label, total)
	}
	return NewBar(c.Stderr, label, total)
}
