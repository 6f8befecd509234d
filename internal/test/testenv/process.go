// Package testenv starts real servers on loopback for tests: Apache Kafka,
// Redis, and a proxy that can cut the way to either. Where a server is not
// installed the test is skipped, or fails if the CI variable is set.
package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// patience bounds every wait. It is long because only a failing test spends it.
const patience = 3 * time.Minute

// Missing ends a test that needs something which is not installed.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Eventually polls until done reports true, and fails the test if it never does.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Process is a child process that ends with its test.
type Process struct {
	t    testing.TB
	cmd  *exec.Cmd
	log  string
	done chan struct{}
	err  error
}

// StartProcess runs a program with its output in a file, whose end is shown if the test fails.
func StartProcess(t testing.TB, program string, args ...string) *Process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	p := &Process{t: t, cmd: exec.Command(program, args...), log: log.Name(), done: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	endWithParent(p.cmd)
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.err = p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Kill()
		out := p.Output()
		if t.Failed() && out != "" {
			t.Logf("%s (pid %d) ended its output with:\n%s", filepath.Base(program), p.PID(), out[max(0, len(out)-2000):])
		}
	})
	return p
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(s os.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill is kill -9. It returns once the process is gone.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.done
}

// Running reports whether the process has yet to end.
func (p *Process) Running() bool {
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

// Wait returns how the process ended.
func (p *Process) Wait() error {
	p.t.Helper()
	Eventually(p.t, p.cmd.Path+" to end", func() bool { return !p.Running() })
	return p.err
}

// Output returns what the process has written so far.
func (p *Process) Output() string {
	out, _ := os.ReadFile(p.log)
	return string(out)
}

// await waits until a server is ready, and fails at once if it has ended.
func (p *Process) await(what string, ready func() bool) {
	p.t.Helper()
	Eventually(p.t, what, func() bool {
		if !p.Running() {
			p.t.Fatalf("%s ended while starting: %v", what, p.err)
		}
		return ready()
	})
}

func port(addr string) string {
	_, p, _ := net.SplitHostPort(addr)
	return p
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }
