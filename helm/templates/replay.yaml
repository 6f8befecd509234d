{{- with .Values.replay }}
{{- if .enabled }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "snblend.metadata" (list $ .name) | nindent 2 }}
spec:
  backoffLimit: 6 # a replay resumes where it was cut short
  template:
    metadata:
      labels:
        {{- include "snblend.selector" (list $ "replay") | nindent 8 }}
    spec:
      {{- include "snblend.pod" $ | nindent 6 }}
      restartPolicy: Never
      containers:
        - {{ include "snblend.container" (list $ true) | indent 10 | trim }}
            - {name: archives, mountPath: /archives, readOnly: true}
          args: {{ concat (list "replay") .args .paths | toJson }}
          resources: {{ toJson .resources }}
      volumes:
        {{- include "snblend.volumes" $ | nindent 8 }}
        - name: archives
          persistentVolumeClaim: {claimName: {{ required "replay.claim must name the volume of archives" .claim }}, readOnly: true}
{{- end }}
{{- end }}
