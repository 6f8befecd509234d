rule_files: [../files/alerts.yaml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - series: snblend_outbox_age_seconds{namespace="a", sink="slack"}
        values: 0+60x30
      - series: snblend_outbox_age_seconds{namespace="a", sink="kafka"}
        values: 0x30
      - series: snblend_dead_letters_total{namespace="a"}
        values: 0x10 1x20
      - series: snblend_fits_shed_total{namespace="a"}
        values: 0x10 500x20
    alert_rule_test:
      - {eval_time: 9m, alertname: SnblendFitsShed}
      - eval_time: 20m
        alertname: SnblendFitsShed
        exp_alerts:
          - exp_labels: {namespace: a, severity: warning}
            exp_annotations: {summary: "The fits do not keep up, and the least promising wait for the end of the night. Add fit replicas."}
      - {eval_time: 9m, alertname: SnblendEventsUndelivered}
      - {eval_time: 9m, alertname: SnblendDeadLetters}
      - eval_time: 20m
        alertname: SnblendEventsUndelivered
        exp_alerts:
          - exp_labels: {namespace: a, sink: slack, severity: critical}
            exp_annotations: {summary: Events wait for the slack output. The log has its answer.}
      - eval_time: 20m
        alertname: SnblendDeadLetters
        exp_alerts:
          - exp_labels: {namespace: a, severity: warning}
            exp_annotations: {summary: "Messages did not decode. They are kept with their reasons, and can be replayed."}
  - interval: 1m
    input_series:
      - series: snblend_stalled{namespace="a", dependency="state", reason="full"}
        values: 0x10 1x20
      - series: snblend_stalled{namespace="a", dependency="state", reason="unavailable"}
        values: 0x30
      - series: snblend_refused_events{namespace="a", sink="webhook"}
        values: 0x10 1x20
      - series: snblend_state_losses_total{namespace="a"}
        values: 0x10 1x20
      - series: snblend_topics_recreated_total{namespace="a"}
        values: 0x10 1x20
      # This process counted its loss before it was first scraped.
      - series: snblend_alerts_missed_total{namespace="a"}
        values: _x10 500x500
    alert_rule_test:
      - {eval_time: 12m, alertname: SnblendStalled}
      - {eval_time: 9m, alertname: SnblendEventsRefused}
      - {eval_time: 9m, alertname: SnblendStateLost}
      - {eval_time: 9m, alertname: SnblendTopicRecreated}
      - {eval_time: 7h, alertname: SnblendAlertsMissed}
      - eval_time: 20m
        alertname: SnblendStalled
        exp_alerts:
          - exp_labels: {namespace: a, dependency: state, reason: full, severity: critical}
            exp_annotations: {summary: "snblend is stalled, because the state is full. /readyz and the log have the cause."}
      - eval_time: 20m
        alertname: SnblendEventsRefused
        exp_alerts:
          - exp_labels: {namespace: a, sink: webhook, severity: warning}
            exp_annotations: {summary: "The webhook output refused events, which are set aside. Run: snblend state refused"}
      - eval_time: 20m
        alertname: SnblendStateLost
        exp_alerts:
          - exp_labels: {namespace: a, severity: critical}
            exp_annotations: {summary: "The state was emptied or replaced. Read the lost alerts again with: snblend replay --since TIME"}
      - eval_time: 20m
        alertname: SnblendAlertsMissed
        exp_alerts:
          - exp_labels: {namespace: a, severity: critical}
            exp_annotations: {summary: "Alerts expired before they were read. Replay those nights from an archive."}
      - eval_time: 20m
        alertname: SnblendTopicRecreated
        exp_alerts:
          - exp_labels: {namespace: a, severity: warning}
            exp_annotations: {summary: "An input topic was deleted and made again. What was unread in the old one is lost."}
