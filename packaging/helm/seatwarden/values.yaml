# The manual's page docs/administrators/kubernetes.md has the steps.

image:
  # Required: where you have pushed the image that the Dockerfile builds.
  repository: ""
  # The default is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Required: your Secret with the vendor's *.credential and *.lic files.
licenseSecret: ""

# Your Secret with REMOTE_ACCESS_PASSWORD, which Helm reads at each upgrade. Without it there is no remote administration.
adminPassword:
  secret: ""
  key: password

# Three servers instead of one. The licenses must have HAL_SERVERS = 3.
hal: false

# Stops all servers, and keeps their volumes and addresses.
stopped: false

# Settings of lmx-serv.cfg, by name. A list becomes one line for each item.
settings:
  # In a pod, loopback is a port-forward or a service mesh's proxy. When that closes, the application may still run.
  FAST_RELEASE: "OFF"

# Groups and rules, as lines of lmx-serv.cfg.
rules: ""

# TRUSTED_PROXY: the addresses or networks of load balancers that send the PROXY protocol.
trustedProxies: []

# Set this if pods have IPv6 addresses, so that the probes reach the server. With it, nodes must not have IPv6 switched off.
ipv6: false

# Licenses begin and end at midnight in this zone.
timeZone: UTC

# Each server's volume, for the state, the history and the usage database. Kubernetes lets neither value change later.
storage:
  size: 4Gi
  # The default is the cluster's. Choose a block device or a local disk, not a network file system.
  className: ""

# Each server has a Service of its own, with the license port alone.
service:
  type: ClusterIP
  annotations: {}
  # For NodePort and LoadBalancer. With Cluster, rules and the log see a node's address instead of the client's.
  externalTrafficPolicy: Local
  loadBalancerSourceRanges: []

disruptionBudget:
  # A HAL group always has a budget of one member. This gives a single server a budget of none, so a drain waits for you.
  holdSingleServer: false

# "required" puts the members of a HAL group on three nodes. "preferred" lets them share a node if they must.
antiAffinity: required

resources:
  requests:
    cpu: 100m
    memory: 128Mi

nodeSelector: {}
tolerations: []
priorityClassName: ""
podAnnotations: {}
