// Package avro reads Avro as the surveys and brokers send it.
//
// A [Decoder] fills a struct with the few fields that it names and steps over the rest,
// cutouts included, without building them. A [Registry] finds the schemas of messages
// in the Confluent wire format.
//
// Alerts have a decoder of their own for three reasons. General libraries refuse most of
// ZTF's schemas, whose defaults are wrong, while this one works from the writer's schema
// alone. They build every field, which takes over ten times as long. And they cannot keep
// a damaged or hostile message within [Limits]. The tests compare it with goavro.
package avro
