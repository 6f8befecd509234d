// Package system holds only tests: of the commands as a user gives them, and of
// the binary under faults, against real Kafka and Redis.
package system
