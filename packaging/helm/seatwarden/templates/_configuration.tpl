{{/* The lines of lmx-serv.cfg that all servers share, except the password. */}}
{{- define "seatwarden.configuration" -}}
{{- $name := include "seatwarden.name" . -}}
{{- $own := include "seatwarden.ownLines" . -}}
{{- $reserved := "REMOTE_ACCESS_PASSWORD|TCP_LISTEN_PORT|TCP_BIND_ADDRESS|STATE_DIR|LOG_FILE|DISCOVERY" -}}
{{- $reserved = printf "%s|WEB_LISTEN|WEB_CERTIFICATE(_KEY)?|HAL_MEMBER|HAL_SERVER[0-9]" $reserved -}}
{{- with regexFind (printf "(?im)^[ \\t]*(%s)\\b" $reserved) $own -}}
  {{- fail (printf "The chart decides %s. Take it out of settings and rules." (trim .)) -}}
{{- end -}}
SERVER_CREDENTIAL = /licenses
LICENSE_PATH = /licenses
STATE_DIR = /var/lib/seatwarden/state
LOG_FILE = /dev/stdout
DISCOVERY = OFF
WEB_LISTEN = {{ ternary "[::]" "0.0.0.0" .Values.ipv6 }}:6280
{{- range $index, $server := splitList " " (include "seatwarden.servers" .) }}
WEB_HOSTS = {{ $server }}.{{ $name }}-headless.{{ $.Release.Namespace }}.svc
{{- if $.Values.hal }}
{{- /* A Service keeps its address. A pod's own name would lead to the old pod for as long as a name server caches it. */}}
HAL_SERVER{{ add1 $index }} = 6200@{{ $server }}.{{ $.Release.Namespace }}.svc
{{- end }}
{{- end }}
{{- range .Values.trustedProxies }}
TRUSTED_PROXY = {{ . }}
{{- end }}
{{- $own }}
{{- end -}}

{{/* The administrator's settings and rules. YAML reads ON and OFF as booleans, and Helm reads every number as a float. */}}
{{- define "seatwarden.ownLines" -}}
{{- $settings := deepCopy (.Values.settings | default dict) -}}
{{- /* A relative path would start at the configuration's directory, which is read-only. */ -}}
{{- if and $settings.USAGE_DATABASE (not (isAbs $settings.USAGE_DATABASE)) -}}
  {{- $_ := set $settings "USAGE_DATABASE" (printf "/var/lib/seatwarden/%s" $settings.USAGE_DATABASE) -}}
{{- end -}}
{{- range $name, $value := $settings }}
{{- range kindIs "slice" $value | ternary $value (list $value) }}
{{ $name }} = {{ if kindIs "bool" . }}{{ ternary "ON" "OFF" . }}{{ else if kindIs "float64" . }}{{ int64 . }}
{{- else }}{{ . }}{{ end }}
{{- end }}
{{- end }}
{{ .Values.rules }}
{{- end -}}

{{/* The password from the administrator's Secret. The server reads it only from its configuration, so Helm has to copy it. */}}
{{- define "seatwarden.password" -}}
{{- with .Values.adminPassword -}}
{{- if .secret -}}
  {{- $password := lookup "v1" "Secret" $.Release.Namespace .secret | dig "data" .key "" | b64dec | trim -}}
  {{- if not $password -}}
    {{- $hint := "Create it first. With helm template, add --dry-run=server." -}}
    {{- fail (printf "adminPassword: found no Secret %s with the key %s. %s" .secret .key $hint) -}}
  {{- else if regexMatch "[\"\\r\\n]" $password -}}
    {{- fail "adminPassword: the password must be one line without a double quote." -}}
  {{- end -}}
  {{- $password -}}
{{- end -}}
{{- end -}}
{{- end -}}

{{/* Whoever may list pods could try passwords against the checksum. So it covers the Secret's version instead. */}}
{{- define "seatwarden.checksum" -}}
{{- $version := "" -}}
{{- with .Values.adminPassword.secret -}}
  {{- $version = lookup "v1" "Secret" $.Release.Namespace . | dig "metadata" "resourceVersion" "" -}}
{{- end -}}
{{- list (include "seatwarden.configuration" .) .Values.adminPassword $version | toJson | sha256sum -}}
{{- end -}}
