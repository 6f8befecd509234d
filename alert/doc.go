// Package alert defines one form for the alerts of every survey and broker.
//
// A survey subtracts a reference image from each exposure, and sends an alert for every source
// that remains. An [Alert] holds that detection, called the trigger, with the earlier photometry
// of its object in Points, as difference fluxes in nJy. Its other fields say what is known of the
// place, and each serves one question:
//
//   - Is it real? [Scores]
//   - Is it an asteroid? [SolarSystem]
//   - Is it a star? [Nearest], [Reference] and [Star]
//   - Has it varied for years? [Past]
//   - Does it lie on a lens, or on its own host? [Galaxy]
//
// Package consumer makes alerts from messages, and the Triage of package filter decides which to
// keep. This package stands apart from both, so that triage can be used without Kafka or cgo.
package alert
