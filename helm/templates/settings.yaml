{{- $settings := deepCopy .Values.settings }}
{{- if .Values.redis.bundled }}
{{- if $settings.state }}{{ fail "settings.state is set, so turn redis.bundled off" }}{{ end }}
{{- $_ := set $settings "state" (printf "redis://%s-redis:6379" (include "snblend.name" .)) }}
{{- else if not (hasPrefix "redis" ($settings.state | default "")) }}
{{- fail "settings.state must be a redis:// or rediss:// URL, or redis.bundled must be on" }}
{{- end }}
{{- $_ := required "settings.input must name a stream; see the chart's examples" $settings.input }}
{{- $_ := required "settings.output.brokers must name the Kafka that takes the candidates" (dig "output" "brokers" nil $settings) }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "snblend.metadata" (list . "settings") | nindent 2 }}
data:
  snblend.yaml: |
    {{- toYaml $settings | nindent 4 }}
  {{- if .Values.replay.enabled }}
  {{- $own := dict
    "redis" (dict "prefix" (printf "%s-%s" (dig "redis" "prefix" "snblend" $settings) .Values.replay.name))
    "output" (dict "topic" (printf "%s-%s" (dig "output" "topic" "snblend-candidates" $settings) .Values.replay.name)) }}
  replay.yaml: |
    {{- toYaml (mergeOverwrite (omit (deepCopy $settings) "slack" "webhook" "skyportal" "annotator" "dead_letters") $own) | nindent 4 }}
  {{- end }}
