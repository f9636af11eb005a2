{{- $name := include "seatwarden.name" . -}}
{{- $replicas := .Values.stopped | ternary 0 (ternary 3 1 .Values.hal) -}}
{{- /* A rolling update between the shapes could run a single server beside a group, and both would grant seats. */ -}}
{{- $running := lookup "apps/v1" "StatefulSet" .Release.Namespace $name | dig "status" "replicas" 0 | int -}}
{{- $wasHal := lookup "v1" "Service" .Release.Namespace (printf "%s-3" $name) | empty | not -}}
{{- if and $running (ne $wasHal .Values.hal) -}}
  {{- fail "Stop the servers before you change hal: upgrade with stopped=true, and wait until the pods are gone." -}}
{{- end -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "seatwarden.labels" . | nindent 4 }}
spec:
  replicas: {{ $replicas }}
  ordinals:
    start: 1
  serviceName: {{ $name }}-headless
  # No member becomes ready alone, so none may wait for another before it starts. Updates still go one by one: 3, 2, 1.
  podManagementPolicy: Parallel
  updateStrategy:
    type: RollingUpdate
  selector:
    matchLabels: {{- include "seatwarden.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "seatwarden.labels" . | nindent 8 }}
      annotations:
        checksum/configuration: {{ include "seatwarden.checksum" . | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 6200
        runAsGroup: 6200
        fsGroup: 6200
        # Otherwise each start would open the server's private files to the group again.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: lmx-serv
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [/opt/seatwarden/lmx-serv]
          args: [-config, /site/lmx-serv.cfg]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: TZ
              value: {{ .Values.timeZone | quote }}
            # The rest is for lmxendutil under kubectl exec.
            - name: LMX_LICENSE_PATH
              value: 6200@127.0.0.1
            {{- if .Values.adminPassword.secret }}
            - name: LMX_ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ $name }}-configuration, key: password}
            {{- end }}
          ports:
            - {name: license, containerPort: 6200}
            - {name: web, containerPort: 6280}
          startupProbe:
            httpGet: {path: /healthz, port: web}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /healthz, port: web}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 6
          # Plain /readyz would fail on a standby, and on a full disk, where the server still renews its holders' leases.
          readinessProbe:
            httpGet: {path: {{ ternary "/readyz?member" "/healthz" .Values.hal | quote }}, port: web}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
            successThreshold: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources: {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            - {name: configuration, mountPath: /site/lmx-serv.cfg, subPathExpr: $(POD_NAME).cfg, readOnly: true}
            # The whole Secret is mounted, since a subPath would never get a renewal.
            - {name: licenses, mountPath: /licenses, readOnly: true}
            - {name: state, mountPath: /var/lib/seatwarden}
            - {name: tmp, mountPath: /tmp}
      # The files are root's, and the server reads them through fsGroup. It warns of secrets that everybody may read.
      volumes:
        - name: configuration
          secret: {secretName: {{ $name }}-configuration, defaultMode: 0440}
        - name: licenses
          secret: {secretName: {{ .Values.licenseSecret | quote }}, defaultMode: 0440}
        - name: tmp
          emptyDir: {}
      {{- if .Values.hal }}
      affinity:
        podAntiAffinity:
          {{- $selector := dict "matchLabels" (include "seatwarden.selector" . | fromYaml) | toJson }}
          {{- if eq .Values.antiAffinity "required" }}
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector: {{ $selector }}
          {{- end }}
          preferredDuringSchedulingIgnoredDuringExecution:
            {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
            - weight: 100
              podAffinityTerm:
                topologyKey: {{ . }}
                labelSelector: {{ $selector }}
            {{- end }}
      {{- end }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- with .Values.nodeSelector }}
      nodeSelector: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.tolerations }}
      tolerations: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.storage.size | quote }}
