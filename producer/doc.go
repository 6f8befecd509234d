// Package producer delivers events about candidates to where people and programs receive them.
//
// Each destination is a [Sink], in a file of its own:
//
//	[OpenKafka]           a Kafka topic, as Avro or JSON
//	[OpenFile], [Stream]  a file, exactly once, or any writer
//	[NewWebhook]          a signed HTTP POST
//	[NewSlack]            a channel, event by event or as a [Digest]
//	[NewSkyPortal]        SkyPortal's scanning page
//	[NewLasairAnnotator]  the object's annotations at Lasair
//
// A sink tries once. Its caller keeps an event until Send has succeeded and otherwise
// sends it again, so delivery is at least once. A [*RefusedError] says that trying
// again will not help. To add an output, implement [Sink], as its example does.
//
// [Watch] reads the events back from Kafka, and [DeadLetters] keeps the messages that
// could not be decoded. What speaks to Kafka needs cgo; the rest does not.
package producer
