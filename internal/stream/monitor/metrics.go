package monitor

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Describe implements [prometheus.Collector]. It declares nothing, since the
// metrics of a service are absent while it is away.
func (*Monitor) Describe(chan<- *prometheus.Desc) {}

// scrape sends metrics. Labels are given as their names and then their values.
type scrape chan<- prometheus.Metric

func (s scrape) send(kind prometheus.ValueType, name, help string, value float64, label ...string) {
	half := len(label) / 2
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("snblend_"+name, help, label[:half], nil), kind, value, label[half:]...)
}

func (s scrape) count(name, help string, n int, label ...string) {
	s.send(prometheus.CounterValue, name+"_total", help, float64(n), label...)
}

func (s scrape) gauge(name, help string, value float64, label ...string) {
	s.send(prometheus.GaugeValue, name, help, value, label...)
}

// up avoids the label "service", which Kubernetes' scrapers set.
func (s scrape) up(service string, err error) {
	value := 1.0
	if err != nil {
		value = 0
	}
	s.gauge("service_up", "Whether the service answered this scrape.", value, "dependency", service)
}

// Collect implements [prometheus.Collector]. Every counter is there from the start, at zero.
func (m *Monitor) Collect(out chan<- prometheus.Metric) {
	s, f := scrape(out), m.pipeline.Funnel()
	s.count("alerts_read", "Alerts decoded.", f.Alerts)
	s.count("alerts_stored", "Alerts that passed triage.", f.Stored)
	for _, reason := range filter.Drops() {
		s.count("alerts_dropped", "Alerts that triage dropped.", f.Dropped[reason], "reason", string(reason))
	}
	s.count("dead_letters", "Messages that did not decode.", f.Undecodable)
	for _, v := range []filter.Verdict{filter.Candidate, filter.Marginal, filter.Rejected, filter.Unconverged, filter.Insufficient} {
		s.count("fits", "Fits by their verdict.", f.Fits[v], "verdict", string(v))
	}
	for _, depth := range []filter.Depth{filter.Skipped, filter.Rough, filter.Full} {
		s.count("looks", "Fits by the work that they took.", f.Looks[depth], "depth", string(depth))
	}
	s.count("fits_shed", "Unpromising fits that overload put off to the end of the night.", f.Shed)
	s.count("fit_failures", "Fits that crashed or ran out of time.", f.FailedFits)
	for _, kind := range []schemas.EventKind{schemas.EventNew, schemas.EventUpdated, schemas.EventRetracted, schemas.EventWatchlist} {
		s.count("events", "Events put in the outbox.", f.Events[kind], "event", string(kind))
	}
	s.count("objects_expired", "Idle objects forgotten.", f.Expired)
	s.count("state_losses", "Times that the state was found emptied or replaced.", f.StateLosses)
	if m.auditor != nil {
		audit := m.auditor.Audit()
		s.count("alerts_missed", "Messages that expired, or fell out of past_nights, before they were read.", int(audit.Expired))
		s.count("topics_recreated", "Times that an input topic was found deleted and made again.", int(audit.Recreated))
	}
	m.collectStalls(s)

	ctx, cancel := context.WithTimeout(context.WithoutCancel(m.running), patience)
	defer cancel()
	s.up("state", m.collectState(ctx, s))
	if m.lagger != nil {
		lag, err := m.lagger.Lag()
		s.up("input", err)
		if err == nil {
			s.gauge("consumer_lag", "Messages in this process's partitions that are not yet stored.", float64(lag))
		}
	}
}

func (m *Monitor) collectStalls(s scrape) {
	reasons := map[pipeline.Dependency]string{}
	for _, stall := range Stalls(context.WithoutCancel(m.running), m.pipeline.Store, m.pipeline) {
		reasons[stall.On] = reasonOf(stall)
	}
	for _, on := range m.pipeline.Dependencies() {
		for _, reason := range []string{reasonFull, reasonUnavailable} {
			stalled := 0.0
			if reasons[on] == reason {
				stalled = 1
			}
			s.gauge("stalled", "Whether this process is waiting for a dependency, and why.", stalled, "dependency", "reason", string(on), reason)
		}
	}
}

// collectState sends what is the same in every process that shares the state.
func (m *Monitor) collectState(ctx context.Context, s scrape) error {
	store := m.pipeline.Store
	stats, err := store.Stats(ctx)
	if err != nil {
		return err
	}
	s.gauge("objects", "Objects held.", float64(stats.Objects))
	for _, stage := range []state.Stage{state.Changed, state.Held, state.Due, state.Failed} {
		s.gauge("queue_depth", "Objects in a stage.", float64(stats.Stages[stage]), "stage", string(stage))
	}
	for _, stage := range []state.Stage{state.Changed, state.Due} {
		waited, err := store.Waited(ctx, stage)
		if err != nil {
			return err
		}
		s.gauge("queue_age_seconds", "The longest that an object in a queue has waited for a worker.", waited.Seconds(), "stage", string(stage))
	}
	// The stored outboxes include those of other processes, and of sinks that were taken away.
	outboxes := map[string]int{}
	for sink := range m.pipeline.Sinks {
		outboxes[sink] = 0
	}
	for sink := range stats.Refused {
		outboxes[sink] = 0
	}
	for sink, depth := range stats.Outbox {
		outboxes[sink] = depth
	}
	for sink, depth := range outboxes {
		s.gauge("refused_events", "Events that a sink refused, and that are set aside.", float64(stats.Refused[sink]), "sink", sink)
		const looked = 16 // a cluster keeps no one order over its nodes
		pending, err := store.Pending(ctx, sink, looked)
		if err != nil {
			return err
		}
		var age time.Duration
		for _, p := range pending {
			age = max(age, time.Since(p.Since))
		}
		s.gauge("outbox_depth", "Events that a sink has yet to take.", float64(depth), "sink", sink)
		s.gauge("outbox_age_seconds", "Age of the events at the front of a sink's outbox.", age.Seconds(), "sink", sink)
	}
	return nil
}
