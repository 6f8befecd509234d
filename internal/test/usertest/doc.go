// Package usertest holds tests that use the commands as astronomers and
// operators do: pictures, the web page, deliveries, examples and monitoring.
package usertest
