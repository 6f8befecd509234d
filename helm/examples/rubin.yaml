# Rubin's own cluster, for the brokers that have an account on it.
settings:
  input: {preset: rubin, username: yourname}
  output: {brokers: ["kafka:9092"]}
  state: redis://redis:6379
secretEnv:
  SNBLEND_INPUT_PASSWORD: {name: rubin-kafka, key: password}
redis: {bundled: false}
ingest: {replicas: 2}
fit:
  autoscaling: {enabled: true, minReplicas: 2, maxReplicas: 16}
monitoring: {serviceMonitor: true, rules: true, dashboard: true}
