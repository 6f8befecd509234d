// Package kafkaconf turns connection settings into a librdkafka configuration,
// for the input and the output cluster alike.
package kafkaconf
