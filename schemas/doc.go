// Package schemas defines the event that snblend publishes about a candidate, and
// reads and writes it as JSON or Avro.
//
// A receiver needs [DecodeCandidate], which takes one message in either form, and the
// fields of [Candidate]. [CandidateSchema] describes each of them. The library goavro
// does the Avro encoding.
//
// The surveys' alerts are read by the package [avro]. The names that this package
// has for its parts are deprecated.
package schemas
