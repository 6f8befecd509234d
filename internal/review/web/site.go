// Package web shows a state to astronomers: as a site with a JSON API, or as the
// same pages in a folder. It loads nothing from elsewhere, and writes only marks.
package web

import (
	"context"

	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/state"
)

// Site shows a roster's store. It is safe for concurrent use.
type Site struct {
	Roster *roster.Roster
	// Explain says where an object stands, and fills in its outcome's reasons.
	Explain func(context.Context, *state.Object) (string, error)
	Funnel  func(context.Context) ([]Count, error)
	// Warnings, if set, says what an operator must see to. The live list shows them at its top.
	Warnings func(context.Context) []string
	// Marks lets readers mark candidates.
	Marks bool
	// HostNames are those, besides localhost and addresses, under which marks are taken.
	HostNames []string
}

// Count is one line of the funnel.
type Count struct {
	Label  string `json:"label"`
	Count  int    `json:"count"`
	Detail string `json:"detail,omitempty"`
	Part   bool   `json:"part"` // of the last line that is not
}
