// Package monitor serves a pipeline's health checks and Prometheus metrics.
package monitor

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/stream/pipeline"
)

// patience bounds what one probe or scrape waits for the state.
const patience = 3 * time.Second

// Monitor watches one pipeline.
type Monitor struct {
	running    context.Context
	pipeline   *pipeline.Pipeline
	lagger     consumer.Lagger  // nil if the process reads no stream
	auditor    consumer.Auditor // likewise
	registry   *prometheus.Registry
	fitSeconds prometheus.Histogram
}

// New takes the context whose end starts the drain, and a source that may be nil.
func New(running context.Context, p *pipeline.Pipeline, source consumer.Source) *Monitor {
	m := &Monitor{running: running, pipeline: p, registry: prometheus.NewRegistry()}
	m.lagger, _ = source.(consumer.Lagger)
	m.auditor, _ = source.(consumer.Auditor)
	m.fitSeconds = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "snblend_fit_seconds", Help: "Time that one fit took.", Buckets: prometheus.ExponentialBuckets(0.005, 2.5, 12),
	})
	m.registry.MustRegister(m, m.fitSeconds, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Observe records how long a result took.
func (m *Monitor) Observe(r filter.Result, took time.Duration) {
	if r.Verdict != filter.Insufficient {
		m.fitSeconds.Observe(took.Seconds())
	}
}

// Route adds /healthz, /readyz and /metrics.
func (m *Monitor) Route(mux *http.ServeMux) {
	// The process waits out outages by itself, and a restart would mend none of them.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", m.serveReadiness)
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
}

func (m *Monitor) serveReadiness(w http.ResponseWriter, r *http.Request) {
	if m.running.Err() != nil {
		http.Error(w, "draining", http.StatusServiceUnavailable)
		return
	}
	// A cause may quote a receiver's answer, which no browser must take for a page.
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	stalls := Stalls(r.Context(), m.pipeline.Store, m.pipeline)
	if slices.ContainsFunc(stalls, spoilsReadiness) {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	if len(stalls) == 0 {
		fmt.Fprintln(w, "ok")
	}
	for _, stall := range stalls {
		fmt.Fprintln(w, Explain(stall))
	}
}
