package system

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/test/testenv"
)

var (
	buildDir string
	build    = sync.OnceValues(func() ([]byte, error) {
		return exec.Command("go", "build", "-o", buildDir, moduleRoot+"/cmd/snblend").CombinedOutput()
	})
)

const moduleRoot = "../../.."

func TestMain(m *testing.M) {
	var err error
	buildDir, err = os.MkdirTemp("", "snblend-test-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(buildDir)
	// A developer's own settings must not point a test at a real service.
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "SNBLEND_") && !strings.HasPrefix(name, "SNBLEND_TEST_") {
			os.Unsetenv(name)
		}
	}
	m.Run()
}

// start runs the binary in a process of its own.
func start(t testing.TB, args ...string) *testenv.Process {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return testenv.StartProcess(t, filepath.Join(buildDir, "snblend"), args...)
}

func terminate(t testing.TB, p *testenv.Process) {
	t.Helper()
	p.Signal(syscall.SIGTERM)
	testenv.Must(t, p.Wait())
}

func awaitOutput(t testing.TB, p *testenv.Process, want string) {
	t.Helper()
	testenv.Eventually(t, strconv.Quote(want), func() bool {
		running := p.Running()
		found := strings.Contains(p.Output(), want)
		if !running && !found {
			t.Fatalf("the process ended without saying %q", want)
		}
		return found
	})
}

// peakMemory returns the most that a process has had resident, in MB.
func peakMemory(t testing.TB, p *testenv.Process) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	if err != nil {
		testenv.Missing(t, "Linux's /proc")
	}
	return number(t, string(status), "VmHWM:") / 1000
}

// number returns the number that follows a label.
func number(t testing.TB, text, label string) int {
	t.Helper()
	match := regexp.MustCompile(regexp.QuoteMeta(label) + `\s+(\d+)`).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %q in:\n%s", label, text)
	}
	return testenv.Value(strconv.Atoi(match[1]))(t)
}

type result struct {
	status         int
	stdout, stderr string
}

// try runs a command in this process.
func try(t testing.TB, args ...string) result {
	var stdout, stderr strings.Builder
	status := cli.Main(t.Context(), append(args, "--quiet"), &stdout, &stderr)
	return result{status: status, stdout: stdout.String(), stderr: stderr.String()}
}

func snblend(t testing.TB, args ...string) result {
	t.Helper()
	r := try(t, args...)
	if r.status != 0 {
		t.Fatalf("snblend %s: %s", strings.Join(args, " "), r.stderr)
	}
	return r
}

func refused(t testing.TB, want string, args ...string) result {
	t.Helper()
	r := try(t, args...)
	testenv.Equal(t, "status of "+strings.Join(args, " "), r.status, 1)
	contains(t, r.stderr, want)
	return r
}

func contains(t testing.TB, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Fatalf("no %q in:\n%s", want, text)
		}
	}
}
