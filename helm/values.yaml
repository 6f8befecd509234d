image:
  repository: snblend # build the Dockerfile, push it, and name it here
  tag: "" # the chart's appVersion if empty
  pullPolicy: IfNotPresent
  pullSecrets: []

# The settings file, as `snblend config` prints it. It needs input and
# output.brokers. It goes into a ConfigMap, so it may hold no secret.
settings:
  log: {json: true}
  dead_letters: {topic: snblend-dead-letters}

# Secret settings, each from a key of an existing Secret:
#   SNBLEND_INPUT_PASSWORD: {name: kafka-login, key: password}
secretEnv: {}
# Existing Secrets to mount at /run/secrets/NAME, for certificates.
secretFiles: []
# An existing ConfigMap of watchlists, to mount at /etc/lenses. It holds at most 1 MiB.
lensesConfigMap: ""
# An existing PersistentVolumeClaim of larger catalogues, such as lenscat, to mount at
# /lenses in every pod, so it should be ReadOnlyMany. It can be the same as hostsClaim.
lensesClaim: ""
# An existing PersistentVolumeClaim with a table of host galaxies, to mount at /hosts
# in every pod, so it should be ReadOnlyMany. Name the file in settings.hosts, and
# add 60 bytes a row to the memory of fit and replay.
hostsClaim: ""

# The resources follow the sizing table of docs/speed.md.
ingest:
  replicas: 1
  resources:
    requests: {cpu: 500m, memory: 256Mi}
    limits: {memory: 512Mi}

fit:
  replicas: 1
  workers: 1 # fits at a time in a pod; give it as many cores
  resources:
    requests: {cpu: "1", memory: 128Mi}
    limits: {memory: 512Mi}
  # Needs an adapter that serves snblend_queue_depth as an external metric.
  autoscaling:
    enabled: false
    minReplicas: 1
    maxReplicas: 8
    duePerReplica: 200

# The read-only page. It has no login, so it gets a Service and no Ingress.
web:
  enabled: false
  resources:
    requests: {cpu: 50m, memory: 64Mi}
    limits: {memory: 512Mi}

# One Redis with a volume. For your own, turn it off and set settings.state.
redis:
  bundled: true
  image: redis:7.4-alpine
  maxMemory: 1500mb # when it is full, ingest waits; nothing is evicted
  storage: 8Gi
  storageClass: ""
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 3Gi} # rewriting the append-only file can double its memory

maxUnavailable: 1 # pods of one role during a drain of nodes

monitoring:
  serviceMonitor: false
  rules: false
  dashboard: false # a ConfigMap for Grafana's sidecar
  labels: {}

# A Job that replays archives from a volume, with a state and a topic of its
# own. It posts to no Slack, webhook, SkyPortal or Lasair. A Job cannot be changed, so an upgrade
# that changes its pod or its settings replaces it, and the new one uses the same state.
replay:
  enabled: false
  name: replay
  claim: "" # an existing PersistentVolumeClaim, mounted at /archives
  paths: [/archives]
  args: []
  resources:
    requests: {cpu: "2", memory: 256Mi}
    limits: {memory: 1Gi}

nodeSelector: {}
tolerations: []
affinity: {}
