{{- define "snblend.name" -}}
{{- ternary .Release.Name (printf "%s-snblend" .Release.Name) (contains "snblend" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{/* The next three take a list: the root context and a component's name. */}}
{{- define "snblend.selector" -}}
app.kubernetes.io/name: snblend
app.kubernetes.io/instance: {{ (first .).Release.Name }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "snblend.metadata" -}}
name: {{ include "snblend.name" (first .) }}-{{ last . }}
{{ include "snblend.labels" . }}
{{- end }}

{{- define "snblend.labels" -}}
labels:
  {{- include "snblend.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{- define "snblend.pod" -}}
{{- /* A Service's variables would start with SNBLEND_, and be refused as unknown settings. */ -}}
enableServiceLinks: false
automountServiceAccountToken: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
{{- with $.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . }}
  {{- end }}
{{- end }}
nodeSelector: {{ toJson $.Values.nodeSelector }}
tolerations: {{ toJson $.Values.tolerations }}
affinity: {{ toJson $.Values.affinity }}
{{- end }}

{{- define "snblend.containerSecurity" -}}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{/* Takes a list: the root context, and whether it is the replay's. Ends inside volumeMounts. */}}
{{- define "snblend.container" -}}
{{- $ := first . -}}
{{- $replay := last . -}}
name: snblend
image: {{ printf "%s:%s" $.Values.image.repository ($.Values.image.tag | default $.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $.Values.image.pullPolicy }}
{{ include "snblend.containerSecurity" $ }}
workingDir: /tmp
env:
  - {name: SNBLEND_CONFIG, value: /etc/snblend/{{ ternary "replay" "snblend" $replay }}.yaml}
  {{- range $name, $secret := $.Values.secretEnv }}
  {{- if not (and $replay (regexMatch "^SNBLEND_(SLACK|WEBHOOK|SKYPORTAL|ANNOTATOR)_" $name)) }}
  - name: {{ $name }}
    valueFrom: {secretKeyRef: {{ toJson $secret }}}
  {{- end }}
  {{- end }}
volumeMounts:
  - {name: settings, mountPath: /etc/snblend, readOnly: true}
  - {name: tmp, mountPath: /tmp}
  {{- range $i, $name := $.Values.secretFiles }}
  - {name: secret-{{ $i }}, mountPath: /run/secrets/{{ $name }}, readOnly: true}
  {{- end }}
  {{- with $.Values.lensesConfigMap }}
  - {name: lenses, mountPath: /etc/lenses, readOnly: true}
  {{- end }}
  {{- with $.Values.lensesClaim }}
  - {name: {{ ternary "hosts" "catalogues" (eq . $.Values.hostsClaim) }}, mountPath: /lenses, readOnly: true}
  {{- end }}
  {{- with $.Values.hostsClaim }}
  - {name: hosts, mountPath: /hosts, readOnly: true}
  {{- end }}
{{- end }}

{{- define "snblend.volumes" -}}
- name: settings
  configMap: {name: {{ include "snblend.name" . }}-settings}
- {name: tmp, emptyDir: {}}
{{- range $i, $name := .Values.secretFiles }}
- {name: secret-{{ $i }}, secret: {secretName: {{ $name }}}}
{{- end }}
{{- with .Values.lensesConfigMap }}
- {name: lenses, configMap: {name: {{ . }}}}
{{- end }}
{{- /* A pod that lists one claim as two volumes never starts. */}}
{{- if and .Values.lensesClaim (ne .Values.lensesClaim .Values.hostsClaim) }}
- {name: catalogues, persistentVolumeClaim: {claimName: {{ .Values.lensesClaim }}, readOnly: true}}
{{- end }}
{{- with .Values.hostsClaim }}
- {name: hosts, persistentVolumeClaim: {claimName: {{ . }}, readOnly: true}}
{{- end }}
{{- end }}
