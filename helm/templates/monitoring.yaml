{{- $labels := .Values.monitoring.labels }}
{{- if .Values.monitoring.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "snblend.metadata" (list . "metrics") | nindent 2 }}
    {{- with $labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: snblend, app.kubernetes.io/instance: {{ .Release.Name }}}
  endpoints: [{port: metrics, interval: 30s, scrapeTimeout: 20s}]
{{- end }}
{{- if .Values.monitoring.rules }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "snblend.metadata" (list . "rules") | nindent 2 }}
    {{- with $labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "snblend.metadata" (list . "dashboard") | nindent 2 }}
    grafana_dashboard: "1"
data:
  snblend.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}
