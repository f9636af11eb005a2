{{- $name := include "seatwarden.name" . -}}
# Names each pod, for the dashboard and the metrics. Those matter most when a server is not ready.
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}-headless
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "seatwarden.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "seatwarden.selector" . | nindent 4 }}
  ports:
    - {name: web, port: 6280, targetPort: web}
{{- range splitList " " (include "seatwarden.servers" .) }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ . }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "seatwarden.labels" $ | nindent 4 }}
  {{- with $.Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $.Values.service.type }}
  {{- if ne $.Values.service.type "ClusterIP" }}
  externalTrafficPolicy: {{ $.Values.service.externalTrafficPolicy }}
  {{- end }}
  {{- if eq $.Values.service.type "LoadBalancer" }}
  loadBalancerSourceRanges: {{ toJson $.Values.service.loadBalancerSourceRanges }}
  {{- end }}
  # Holders must reach a server from its first moment, and members must reach each other in order to become ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "seatwarden.selector" $ | nindent 4 }}
    statefulset.kubernetes.io/pod-name: {{ . }}
  ports:
    - {name: license, port: 6200, targetPort: license, appProtocol: tcp}
{{- end }}
