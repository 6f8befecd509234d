{{- define "snblend.replaySpec" -}}
{{- with .Values.replay -}}
backoffLimit: 6 # a replay resumes where it was cut short
template:
  metadata:
    labels:
      {{- include "snblend.selector" (list $ "replay") | nindent 6 }}
    annotations:
      checksum/settings: {{ toJson $.Values.settings | sha256sum }}
  spec:
    {{- include "snblend.pod" $ | nindent 4 }}
    restartPolicy: Never
    containers:
      - {{ include "snblend.container" (list $ true) | indent 8 | trim }}
          - {name: archives, mountPath: /archives, readOnly: true}
        args: {{ concat (list "replay") .args .paths | toJson }}
        resources: {{ toJson .resources }}
    volumes:
      {{- include "snblend.volumes" $ | nindent 6 }}
      - name: archives
        persistentVolumeClaim: {claimName: {{ required "replay.claim must name the volume of archives" .claim }}, readOnly: true}
{{- end }}
{{- end }}

{{- if .Values.replay.enabled }}
{{- $spec := include "snblend.replaySpec" . }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- /* Kubernetes refuses to change a Job's pod, so a different pod gets a different name. It has at most 63 characters. */}}
  name: {{ printf "%s-%s" (include "snblend.name" .) .Values.replay.name | trunc 54 | trimSuffix "-" }}-{{ sha256sum $spec | trunc 8 }}
  {{- include "snblend.labels" (list . .Values.replay.name) | nindent 2 }}
spec:
  {{- $spec | nindent 2 }}
{{- end }}
