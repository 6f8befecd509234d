package console

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// lineEvery spaces the lines written where there is no terminal.
const lineEvery = 15 * time.Second

// Bar counts finished work: as a bar on a terminal, and as an occasional line where the
// output is a file or a pipe. It is safe for concurrent use.
type Bar struct {
	mu          sync.Mutex
	out         io.Writer
	bar         *progressbar.ProgressBar // nil without a terminal
	label       string
	done, total int64
	written     time.Time
}

// NewBar starts a bar of total steps, or a counter if total is not positive.
func NewBar(out io.Writer, label string, total int64) *Bar {
	b := &Bar{out: out, label: label, total: total, written: time.Now()}
	f, ok := out.(*os.File)
	if ok && term.IsTerminal(int(f.Fd())) {
		if total <= 0 {
			total = -1
		}
		b.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(label),
			progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	}
	return b
}

// Add counts n more steps.
func (b *Bar) Add(n int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.done += int64(n)
	b.show()
}

// Set replaces the label and the count.
func (b *Bar) Set(label string, done int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.label, b.done = label, done
	if b.bar != nil {
		b.bar.Describe(label)
	}
	b.show()
}

// A failure to draw progress is no reason to stop the work, so errors are dropped.
func (b *Bar) show() {
	switch {
	case b.bar != nil:
		_ = b.bar.Set64(b.done)
	case time.Since(b.written) < lineEvery:
	case b.total > 0:
		b.written = time.Now()
		fmt.Fprintf(b.out, "%s: %d of %d\n", b.label, b.done, b.total)
	default:
		b.written = time.Now()
		fmt.Fprintf(b.out, "%s: %d\n", b.label, b.done)
	}
}

// Clear takes the bar off the screen until its next step, so that a line can be printed.
func (b *Bar) Clear() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}

// Close takes the bar off the screen for good.
func (b *Bar) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar != nil {
		_ = b.bar.Finish()
	}
	b.bar, b.out = nil, io.Discard
}
