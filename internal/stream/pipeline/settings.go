package pipeline

import (
	"errors"
	"runtime"
	"time"

	"github.com/snblend/snblend/state"
)

// Settings adjusts the pipeline. None but Marginal is meant to change what is a candidate.
type Settings struct {
	Workers     int           `json:"workers" help:"fits at a time; 0 means one a core"`
	FitTimeout  time.Duration `json:"fit_timeout" help:"time after which one fit counts as failed"`
	FitAttempts int           `json:"fit_attempts" help:"failed fits after which an object waits for new points or a requeue"`
	Lease       time.Duration `json:"lease" help:"time after which another process takes over the work of one that has died"`
	Settle      time.Duration `json:"settle" help:"silence on the stream after which the night counts as over, and held fits run"`
	ShedAfter   time.Duration `json:"shed_after" help:"wait in the queue after which an unpromising fit is put off to the end of the night; 0 puts off none"`
	Drain       time.Duration `json:"drain" help:"time allowed to finish fits and deliveries after SIGTERM"`
	ExpireDays  float64       `json:"expire_days" help:"survey days without an alert after which an object is forgotten, unless it has been a candidate; 0 keeps all"`
	MaxPoints   int           `json:"max_points" help:"points kept of one object; beyond them, one is kept for each bin of time and band"`
	MaxBadRun   int           `json:"max_bad_run" help:"undecodable messages in a row at which a live run stops, since its settings must be wrong; 0 never stops"`
	WarmStart   bool          `json:"warm_start" help:"take shortcuts for objects that are plainly no lenses, which saves most of the time; what is published always has the full fit"`
	Marginal    bool          `json:"marginal" help:"also publish objects whose verdict is marginal"`
	Proprietary bool          `json:"proprietary" help:"allow publishing rows from proprietary ZTF programmes"`
}

// DefaultSettings drains within the 30 s that Kubernetes allows a pod.
func DefaultSettings() Settings {
	return Settings{
		FitTimeout: 5 * time.Minute, FitAttempts: 3, Lease: 30 * time.Second, Settle: time.Minute, Drain: 20 * time.Second,
		ShedAfter: 5 * time.Minute, ExpireDays: 120, MaxPoints: state.DefaultMaxPoints, MaxBadRun: 1000, WarmStart: true,
	}
}

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	switch {
	case s.Workers < 0 || s.ExpireDays < 0 || s.MaxBadRun < 0 || s.Settle < 0 || s.ShedAfter < 0 || s.Drain < 0:
		return errors.New("workers, expire_days, max_bad_run, settle, shed_after and drain must not be negative")
	case s.FitTimeout <= 0 || s.FitAttempts < 1 || s.MaxPoints < 1:
		return errors.New("fit_timeout, fit_attempts and max_points must be positive")
	case s.Lease < time.Second:
		return errors.New("lease must be at least 1s")
	}
	return nil
}

func (s Settings) workers() int {
	if s.Workers > 0 {
		return s.Workers
	}
	return runtime.GOMAXPROCS(0)
}
