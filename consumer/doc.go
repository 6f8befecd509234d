// Package consumer reads alerts from Kafka and from archives.
//
// A [Source] yields raw messages, and a [Decoder] turns each into the alerts it
// holds, whichever survey or broker wrote it. The caller stores them and only
// then commits, so that a crash repeats alerts and never loses one.
//
// The Kafka source needs cgo; all else builds without.
package consumer
