// Package schemas reads Avro as the surveys and brokers send it, and defines
// the candidate record that snblend writes.
//
// A [Decoder] fills a struct with the few fields that it names and steps over
// the rest, cutouts included, without building them. It works from the writer's
// schema alone and ignores defaults, which most ZTF schemas get wrong. A
// [Registry] finds the schemas of messages in the Confluent wire format.
package schemas
