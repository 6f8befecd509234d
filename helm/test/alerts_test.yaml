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
    alert_rule_test:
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
