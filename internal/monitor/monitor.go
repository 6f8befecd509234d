// Package monitor serves a pipeline's health checks and Prometheus metrics.
package monitor

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/pipeline"
)

// patience bounds what one probe or scrape waits for the state.
const patience = 3 * time.Second

// Monitor watches one pipeline.
type Monitor struct {
	running    context.Context
	pipeline   *pipeline.Pipeline
	lagger     consumer.Lagger // nil if the process reads no stream
	registry   *prometheus.Registry
	fitSeconds prometheus.Histogram
}

// New takes the context whose end starts the drain, and a source that may be nil.
func New(running context.Context, p *pipeline.Pipeline, source consumer.Source) *Monitor {
	m := &Monitor{running: running, pipeline: p, registry: prometheus.NewRegistry()}
	m.lagger, _ = source.(consumer.Lagger)
	m.fitSeconds = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "snblend_fit_seconds", Help: "Time that one fit took.", Buckets: prometheus.ExponentialBuckets(0.005, 2.5, 12),
	})
	m.registry.MustRegister(m, m.fitSeconds, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Observe records how long a result took.
func (m *Monitor) Observe(r filter.Result, took time.Duration) {
	if r.Fit != nil {
		m.fitSeconds.Observe(took.Seconds())
	}
}

// Route adds /healthz, /readyz and /metrics.
func (m *Monitor) Route(mux *http.ServeMux) {
	// The process waits out outages by itself, and a restart would mend none of them.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), patience)
		defer cancel()
		if m.running.Err() != nil {
			http.Error(w, "draining", http.StatusServiceUnavailable)
		} else if _, err := m.pipeline.Store.Busy(ctx); err != nil {
			http.Error(w, "the state does not answer", http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
}
