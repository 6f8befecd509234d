// Package cputime tells how much processor time the process has used, which
// unlike the wall clock leaves out waiting for a core.
package cputime

import (
	"syscall"
	"time"
)

// Used returns user plus system time over all threads, or 0 if it is unknown.
func Used() time.Duration {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
