// Package consumer reads ZTF's and Rubin's alerts from Kafka and from files.
//
// Reading takes two steps. A [Source] yields raw messages, and a [Decoder] turns each [Message]
// into the alerts that it holds. The decoder tells the framing (an Avro container, Confluent's
// wire format, a bare Avro body or JSON), the survey and the broker from the message's content.
//
// There are four sources:
//
//   - [OpenFiles] reads files, folders and tar archives in their own order.
//   - [OpenReplay] reads the same in order of survey time.
//   - [OpenKafka] follows topics without end, as a member of a consumer group.
//   - [OpenKafkaSpan] reads what topics hold of a span of time, and ends.
//
// A caller polls a batch, decodes and stores it, and only then commits it, so that a crash
// repeats alerts and never loses one. Two kinds of error need different answers: after
// [ErrUnavailable], wait and try again; after a [*BadMessageError], set the message aside and go on.
//
// To read another broker's format, add its fields to the struct in packet.go, and a case to that
// struct's method alert which converts them. ztf.go and rubin.go are such adapters.
//
// The Kafka sources need cgo, and are left out by the build tag nokafka. All else builds without.
package consumer
