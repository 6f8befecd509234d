{{- range $role := concat (list "ingest" "fit") (ternary (list "web") list .Values.web.enabled) }}
{{- $own := index $.Values $role }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "snblend.metadata" (list $ $role) | nindent 2 }}
spec:
  {{- if not (dig "autoscaling" "enabled" false $own) }}
  replicas: {{ dig "replicas" 1 $own }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "snblend.selector" (list $ $role) | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "snblend.selector" (list $ $role) | nindent 8 }}
      annotations:
        checksum/settings: {{ toJson $.Values.settings | sha256sum }}
    spec:
      {{- include "snblend.pod" $ | nindent 6 }}
      terminationGracePeriodSeconds: 40 # snblend drains for 20 s, then leaves its group
      containers:
        - {{ include "snblend.container" (list $ false) | indent 10 | trim }}
          resources: {{ toJson $own.resources }}
          {{- if eq $role "web" }}
          args: [serve, "--http=0.0.0.0:8080"]
          ports: [{name: http, containerPort: 8080}]
          readinessProbe: {httpGet: {path: /style.css, port: http}}
          {{- else }}
          args: [run, "--role={{ $role }}", "--metrics=0.0.0.0:9090"{{ with $own.workers }}, "--workers={{ . }}"{{ end }}]
          ports: [{name: metrics, containerPort: 9090}]
          startupProbe: {httpGet: {path: /healthz, port: metrics}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, timeoutSeconds: 5}
          {{- end }}
      volumes:
        {{- include "snblend.volumes" $ | nindent 8 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "snblend.metadata" (list $ $role) | nindent 2 }}
spec:
  selector:
    {{- include "snblend.selector" (list $ $role) | nindent 4 }}
  {{- if eq $role "web" }}
  ports: [{name: http, port: 80, targetPort: http}]
  {{- else }}
  clusterIP: None
  ports: [{name: metrics, port: 9090, targetPort: metrics}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "snblend.metadata" (list $ $role) | nindent 2 }}
spec:
  maxUnavailable: {{ $.Values.maxUnavailable }}
  selector:
    matchLabels:
      {{- include "snblend.selector" (list $ $role) | nindent 6 }}
  {{- end }}
{{- end }}
