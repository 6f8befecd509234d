package testenv

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// CPUTime returns what a running process has used so far, in all its threads and in the kernel.
func (p *Process) CPUTime() time.Duration {
	p.t.Helper()
	const (
		tick = 10 * time.Millisecond
		// These are the places of utime and stime among the fields after the program's name.
		user, system = 11, 12
	)
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID()))
	if err != nil {
		Missing(p.t, "Linux's /proc")
	}
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	return tick * time.Duration(Value(strconv.Atoi(fields[user]))(p.t)+Value(strconv.Atoi(fields[system]))(p.t))
}

// CPUTime returns what the broker has used since it last started.
func (k *KafkaServer) CPUTime() time.Duration { return k.process.CPUTime() }

// CPUTime returns what the server has used since it last started, without the children that rewrite its files.
func (r *RedisServer) CPUTime() time.Duration { return r.process.CPUTime() }
