{{- if or .Values.hal .Values.disruptionBudget.holdSingleServer -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "seatwarden.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "seatwarden.labels" . | nindent 4 }}
spec:
  maxUnavailable: {{ ternary 1 0 .Values.hal }}
  selector:
    matchLabels: {{- include "seatwarden.selector" . | nindent 6 }}
{{- end }}
