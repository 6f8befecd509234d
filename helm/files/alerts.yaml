groups:
  - name: snblend
    rules:
      - alert: SnblendAbsent
        expr: absent(snblend_alerts_read_total)
        for: 15m
        labels: {severity: critical}
        annotations: {summary: "No snblend process is being scraped."}
      - alert: SnblendServiceAway
        expr: min by (namespace, dependency) (snblend_service_up) == 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "The {{ $labels.dependency }} does not answer. snblend waits, but Kafka keeps alerts for only some days."}
      - alert: SnblendFallingBehind
        expr: min_over_time(sum by (namespace) (snblend_consumer_lag)[1h:1m]) > 100000
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "Ingest has been far behind for an hour. Check that Redis is not full, or add ingest replicas."}
      - alert: SnblendNoAlerts
        expr: sum by (namespace) (increase(snblend_alerts_read_total[3d])) == 0
        for: 3d
        labels: {severity: warning}
        annotations: {summary: "No alert has come for days. If the weather was fair, check the topic."}
      - alert: SnblendFitsWaiting
        expr: max by (namespace) (snblend_queue_age_seconds) > 1800
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Objects wait over half an hour for a fit. Add fit replicas."}
      - alert: SnblendFitsShed
        expr: sum by (namespace) (increase(snblend_fits_shed_total[1h])) > 0
        labels: {severity: warning}
        annotations: {summary: "The fits do not keep up, and the least promising wait for the end of the night. Add fit replicas."}
      - alert: SnblendFitsFailing
        expr: max by (namespace) (snblend_queue_depth{stage="failed"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Objects were set aside after failed fits. See the log, then run: snblend state requeue --failed"}
      - alert: SnblendPoorConvergence
        expr: >-
          sum by (namespace) (increase(snblend_fits_total{verdict="unconverged"}[6h]))
          > 20 + 0.3 * sum by (namespace) (increase(snblend_fits_total[6h]))
        labels: {severity: warning}
        annotations: {summary: "Many fits do not converge. Check the sampler's settings and the photometry."}
      - alert: SnblendEventsUndelivered
        expr: max by (namespace, sink) (snblend_outbox_age_seconds) > 600
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Events wait for the {{ $labels.sink }} output. The log has its answer."}
      - alert: SnblendDeadLetters
        expr: sum by (namespace) (increase(snblend_dead_letters_total[1h])) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages did not decode. They are kept with their reasons, and can be replayed."}
      - alert: SnblendStalled
        expr: max by (namespace, dependency, reason) (snblend_stalled) == 1
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "snblend is stalled, because the {{ $labels.dependency }} is {{ $labels.reason }}. /readyz and the log have the cause."}
      - alert: SnblendEventsRefused
        expr: max by (namespace, sink) (snblend_refused_events) > 0
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.sink }} output refused events, which are set aside. Run: snblend state refused"}
      # These losses are often found as a process starts, before its first scrape.
      # No increase shows then, so the second line of each looks at new series.
      - alert: SnblendStateLost
        expr: >-
          sum by (namespace) (increase(snblend_state_losses_total[6h])) > 0
          or sum by (namespace) (snblend_state_losses_total unless snblend_state_losses_total offset 6h) > 0
        labels: {severity: critical}
        annotations: {summary: "The state was emptied or replaced. Read the lost alerts again with: snblend replay --since TIME"}
      - alert: SnblendAlertsMissed
        expr: >-
          sum by (namespace) (increase(snblend_alerts_missed_total[6h])) > 0
          or sum by (namespace) (snblend_alerts_missed_total unless snblend_alerts_missed_total offset 6h) > 0
        labels: {severity: critical}
        annotations: {summary: "Alerts expired before they were read. Replay those nights from an archive."}
      - alert: SnblendTopicRecreated
        expr: >-
          sum by (namespace) (increase(snblend_topics_recreated_total[6h])) > 0
          or sum by (namespace) (snblend_topics_recreated_total unless snblend_topics_recreated_total offset 6h) > 0
        labels: {severity: warning}
        annotations: {summary: "An input topic was deleted and made again. What was unread in the old one is lost."}
