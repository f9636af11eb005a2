{{- $password := include "seatwarden.password" . -}}
{{- $lines := list (include "seatwarden.configuration" .) -}}
{{- if $password -}}
  {{- $lines = prepend $lines (printf "REMOTE_ACCESS_PASSWORD = \"%s\"" $password) -}}
{{- end -}}
# One configuration for each pod, under the pod's name. A pod beyond these has none, so scaling up cannot start a second server.
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "seatwarden.name" . }}-configuration
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "seatwarden.labels" . | nindent 4 }}
data:
  {{- range $index, $server := splitList " " (include "seatwarden.servers" .) }}
  {{- $member := $.Values.hal | ternary (list (printf "HAL_MEMBER = %d" (add1 $index))) list }}
  {{ $server }}.cfg: {{ concat $member $lines | join "\n" | b64enc | quote }}
  {{- end }}
  {{- with $password }}
  password: {{ b64enc . | quote }}
  {{- end }}
