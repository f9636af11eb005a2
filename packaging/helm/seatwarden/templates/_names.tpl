{{/* The StatefulSet's name. It leaves room for the hash that Kubernetes appends to it in a label of 63 characters. */}}
{{- define "seatwarden.name" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- $name | trunc 52 | trimSuffix "-" -}}
{{- end -}}

{{/* The name of each pod and of its Service, in the order of the members' numbers, separated by spaces. */}}
{{- define "seatwarden.servers" -}}
{{- $name := include "seatwarden.name" . -}}
{{- $name }}-1{{ if .Values.hal }} {{ $name }}-2 {{ $name }}-3{{ end -}}
{{- end -}}

{{- define "seatwarden.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "seatwarden.labels" -}}
{{ include "seatwarden.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}
