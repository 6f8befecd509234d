{{- if .Values.redis.bundled }}
{{- $password := .Values.secretEnv.SNBLEND_REDIS_PASSWORD }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "snblend.metadata" (list . "redis") | nindent 2 }}
spec:
  serviceName: {{ include "snblend.name" . }}-redis
  replicas: 1
  selector:
    matchLabels:
      {{- include "snblend.selector" (list . "redis") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "snblend.selector" (list . "redis") | nindent 8 }}
    spec:
      {{- include "snblend.pod" . | nindent 6 }}
      containers:
        - name: redis
          image: {{ .Values.redis.image | quote }}
          {{- include "snblend.containerSecurity" . | nindent 10 }}
          command: [redis-server]
          args: [--port, "6379", --dir, /data, --protected-mode, "no", --save, "", --appendonly, "yes", --appendfsync, always,
            --maxmemory, {{ .Values.redis.maxMemory | quote }}, --maxmemory-policy, noeviction{{ if $password }}, --requirepass, "$(PASSWORD)"{{ end }}]
          {{- with $password }}
          env: [{name: PASSWORD, valueFrom: {secretKeyRef: {{ toJson . }}}}]
          {{- end }}
          ports: [{name: redis, containerPort: 6379}]
          readinessProbe: {tcpSocket: {port: redis}}
          resources: {{ toJson .Values.redis.resources }}
          volumeMounts: [{name: data, mountPath: /data}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.redis.storageClass }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources: {requests: {storage: {{ .Values.redis.storage }}}}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "snblend.metadata" (list . "redis") | nindent 2 }}
spec:
  selector:
    {{- include "snblend.selector" (list . "redis") | nindent 4 }}
  ports: [{name: redis, port: 6379, targetPort: redis}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "snblend.metadata" (list . "redis") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "snblend.selector" (list . "redis") | nindent 6 }}
  ingress:
    - from: [{podSelector: {matchLabels: {app.kubernetes.io/name: snblend, app.kubernetes.io/instance: {{ .Release.Name }}}}}]
{{- end }}
