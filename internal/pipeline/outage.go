package pipeline

import (
	"log/slog"
	"sync"
	"time"
)

// outages logs a lasting fault when it starts, once a minute, and when it ends.
type outages struct {
	mu     sync.Mutex
	logged map[string]time.Time
}

func (o *outages) report(log *slog.Logger, what string, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.logged[what]) < time.Minute {
		return
	}
	if o.logged == nil {
		o.logged = map[string]time.Time{}
	}
	o.logged[what] = time.Now()
	log.Warn("waiting for "+what, "cause", err)
}

func (o *outages) ended(log *slog.Logger, what string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if _, ok := o.logged[what]; ok {
		delete(o.logged, what)
		log.Info("no longer waiting for " + what)
	}
}
