{{- with .Values.fit.autoscaling }}
{{- if .enabled }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "snblend.metadata" (list $ "fit") | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "snblend.name" $ }}-fit}
  minReplicas: {{ .minReplicas }}
  maxReplicas: {{ .maxReplicas }}
  metrics:
    - type: External
      external:
        metric: {name: snblend_queue_depth, selector: {matchLabels: {stage: due}}}
        target: {type: AverageValue, averageValue: "{{ .duePerReplica }}"}
{{- end }}
{{- end }}
