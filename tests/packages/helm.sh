#!/usr/bin/env bash
# The Helm chart, by the manual's own commands, under a real API server and its controllers. pods.sh stands in for the kubelet.
if [ "${1:-}" != --inside ]; then
  set -e
  repository=$(cd "$(dirname "$0")/../.." && pwd)
  "$repository/scripts/install-tools" curl iproute2 jq openssl procps tzdata >/dev/null
  tools=$repository/.build/kubernetes
  if [ ! -x "$tools/bin/helm" ]; then
    command -v micromamba >/dev/null || { echo "This test needs micromamba, to fetch Kubernetes and Helm." >&2; exit 1; }
    micromamba create --yes --quiet --prefix "$tools" --channel conda-forge \
      kubernetes-helm kubernetes-server kubernetes-client etcd >&2
  fi
  # With its own process ids, nothing outlives the test.
  PATH=$tools/bin:$PATH exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" --inside
fi
. "$(dirname "$0")/common.sh"
. "$root/tests/packages/pods.sh"
# unshare passes on no signal but this one, and the API server would wait for an etcd that has gone.
trap '{ kill -KILL "${started[@]}" || true; umount --lazy "$work"/volumes/* || true; clean_up; } 2>/dev/null' EXIT
set -E
trap '[ $BASH_SUBSHELL != 0 ] || echo "FAILED: line $LINENO: $BASH_COMMAND" >&2' ERR
umask 022
unset LMX_ADMIN_PASSWORD
export HOME=$work KUBECONFIG=$work/kubeconfig no_proxy='*' NO_PROXY='*'
ln -s "$root/packaging" packaging
chart=packaging/helm/seatwarden

# block TEXT: prints the manual's first code block that has this text.
block() {
  awk -v text="$1" '
    /^ *```/ { if (inside && index(lines, text)) { printf "%s", lines; found = 1; exit }
               inside = !inside; lines = ""; indent = index($0, "`"); next }
    { lines = lines substr($0, indent) "\n" }
    END { exit !found }' "$root/docs/administrators/kubernetes.md" || fail "The manual has no block with: $1"
}

follow() {
  local commands
  commands=$(block "$1")
  eval "$commands"
}

kubectl() {
  if [ "${3:-}" = exec ]; then in_pod "$4" "${@:6}"; else command kubectl "$@"; fi
}

k() { kubectl -n licenses "$@"; }
upgrade() { helm upgrade --install seatwarden $chart -n licenses -f values.yaml "$@"; }
uid_of() { k get pod "$1" -o 'jsonpath={.metadata.uid}'; }
is_replaced() { local uid && uid=$(uid_of "$1") && [ "$uid" != "$(pod_json "$1" .metadata.uid)" ]; }
status_has() { in_pod seatwarden-1 /opt/seatwarden/lmxendutil -licstat -network | grep "$1"; }
has_no_pods() { [ "$(k get statefulset seatwarden -o 'jsonpath={.status.replicas}')" = 0 ]; }
budget_is() { [ "$(k get poddisruptionbudget seatwarden -o 'jsonpath={.status.disruptionsAllowed}')" = "$1" ]; }

start_cluster() {
  ip link set lo up
  ip link add cluster up type bridge
  ip address add 198.51.100.254/24 dev cluster
  mount -t tmpfs none /run
  openssl genrsa -out accounts.key 2048 2>/dev/null
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >tokens.csv
  start etcd.log etcd --data-dir etcd --unsafe-no-fsync
  start api.log kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir certificates --bind-address 127.0.0.1 \
    --advertise-address 198.51.100.254 --service-cluster-ip-range 198.51.100.0/25 --token-auth-file tokens.csv \
    --service-account-issuer https://cluster.invalid --service-account-key-file accounts.key \
    --service-account-signing-key-file accounts.key --disable-admission-plugins ServiceAccount
  wait_until test -s certificates/apiserver.crt
  {
    kubectl config set-cluster test --server https://127.0.0.1:6443 --tls-server-name kubernetes \
      --certificate-authority certificates/apiserver.crt
    kubectl config set-credentials admin --token "$token"
    kubectl config set-context test --cluster test --user admin
    kubectl config use-context test
  } >/dev/null
  wait_until kubectl get --raw /readyz
  start controllers.log kube-controller-manager --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0 \
    --controllers statefulset,disruption,job
}

resolve_services() {
  local name address
  echo '127.0.0.1 localhost' >image/etc/hosts
  while read -r name address; do
    address_of[$name]=$address
    echo "$address $name.licenses.svc" >>image/etc/hosts
  done < <(k get services -o json | jq -r '.items[] | select(.spec.clusterIP != "None") | "\(.metadata.name) \(.spec.clusterIP)"')
}

# report POD True|False: tells the API server whether the pod is ready.
report() {
  k patch pod "$1" --subresource status --patch "$(jq -n --arg ready "$2" \
    '{status: {phase: "Running", conditions: [{type: "Ready", status: $ready}]}}')" >/dev/null
}

start_server() {
  wait_until uid_of "$1"
  k get pod "$1" -o json >"pods/$1.json"
  run_pod "$1"
  wait_until probe "$1" startup
  report "$1" False
}

until_ready() {
  wait_until probe "$1" readiness
  probe "$1" liveness || fail "$1 is ready but fails its liveness probe."
  report "$1" True
}

# roll POD...: follows a rolling update, which must take the pods in this order, each after the one before is ready.
roll() {
  while [ $# -gt 0 ]; do
    wait_until is_replaced "$1"
    stop_pod "$1"
    start_server "$1"
    wait_until probe "$1" readiness
    for later in "${@:2}"; do ! is_replaced "$later" || fail "$later was replaced before $1 was ready."; done
    until_ready "$1"
    shift
  done
}

# start_job NAME PATH: runs the pod of the manual's Job.
start_job() {
  jq --arg path "$2" '.spec.containers[0].env[0].value = $path' job.json >"pods/$1.json"
  address_of[$1]=198.51.100.$((200 + ++jobs))
  run_pod "$1"
}

issue() {
  rm -f "$1"
  echo "FEATURE $2 { COUNT = 1 SHARE = VIRTUAL ${3:-} }" >one.template
  linux-x64/lmxvendor issue one.template --key keys/acme.key --out "$1" >/dev/null
}

jobs=0
unpack linux-x64
make_site linux-x64/lmxvendor
cp site/acme.credential .
issue acme.lic solver 'SERVER_HOSTID = "HOSTNAME=seatwarden-1"'
issue renewal.lic viewer
make_image
install -D -m 644 keys/acme.pub image/opt/acme/acme.pub
printf '#!/bin/sh\necho solving\nexec sleep infinity\n' >image/opt/acme/solve
chmod 755 image/opt/acme/solve
start_cluster

echo "Values"
block licenseSecret: >values.yaml
version=$(sed -n 's,.*<Version>\(.*\)</Version>.*,\1,p' "$root/Directory.Build.props")
expect "appVersion: $version" helm show chart $chart
expect "repository" helm template $chart --set licenseSecret=acme
expect "hall" upgrade --set hall=true
expect "found no Secret admin" upgrade
follow 'create namespace' >/dev/null
for hal in false true; do
  helm lint --strict --quiet $chart -f values.yaml --set hal=$hal,adminPassword.secret=
done
expect "The chart decides STATE_DIR" upgrade --set settings.STATE_DIR=/tmp
expect "The chart decides REMOTE_ACCESS_PASSWORD" upgrade --set 'rules=REMOTE_ACCESS_PASSWORD = sesame'
helm template seatwarden $chart -n licenses -f values.yaml --dry-run=server --set disruptionBudget.holdSingleServer=true \
  --set 'service.type=NodePort,storage.className=fast,image.pullSecrets={registry},priorityClassName=high,podAnnotations.a=b' \
  --set 'nodeSelector.disk=ssd,tolerations[0].operator=Exists' |
  kubectl create --dry-run=server --warnings-as-errors -f - >dry.log
expect poddisruptionbudget cat dry.log
expect "violates PodSecurity" k run unrestricted --image none

echo "One server"
follow 'helm upgrade --install' >install.log
path=$(sed -n 's/^ *LMX_LICENSE_PATH=//p' install.log)
resolve_services
start_server seatwarden-1
until_ready seatwarden-1
follow 'rollout status' >status.log
expect "0 of 1 license(s) used" cat status.log
wait_until grep -q 'Ready to serve' seatwarden-1.log
! grep -i warning seatwarden-1.log || fail "The server warns."
[ -s volumes/state-seatwarden-1/usage.db ] || fail "The usage database is not on the volume."
expect seatwarden_ready curl --silent --header 'Host: seatwarden-1.seatwarden-headless.licenses.svc' \
  "http://${address_of[seatwarden-1]}:6280/metrics"

echo "Jobs"
block 'kind: Job' | kubectl create -f - >/dev/null
wait_until eval 'kubectl get pods -o json | jq -e ".items[0]" >job.json'
[ "$(jq -r '.spec.containers[0].env[0].value' job.json)" = "$path" ] || fail "The manual's path is not $path."
start_job holder "$path"
wait_until grep -q solving holder.log
start_job waiter "$path"
wait_until status_has waiter
stop_pod waiter
! status_has waiter || fail "A deleted pod is still in the queue."

echo "A new password, and an upgrade that changes nothing"
password="it's #1 = \\ ü"
k create secret generic admin --from-literal=password="$password"$'\n' --dry-run=client -o yaml | kubectl replace -f - >/dev/null
upgrade >/dev/null
roll seatwarden-1
expect Reloaded follow -restartserver
expect Reloaded env "LMX_ADMIN_PASSWORD=$password" linux-x64/lmxendutil -restartserver -host "${address_of[seatwarden-1]}"
wait_until status_has '@holder'
generation=$(k get statefulset seatwarden -o 'jsonpath={.metadata.generation}')
upgrade >/dev/null
[ "$(k get statefulset seatwarden -o 'jsonpath={.metadata.generation}')" = "$generation" ] || fail "It would restart the server."

echo "A renewal"
follow renewal.lic >/dev/null
write_secret seatwarden-1 licenses
wait_until status_has viewer
issue renewal.lic mesher
follow renewal.lic >/dev/null
write_secret seatwarden-1 licenses
wait_until grep -q 'Reload to serve what is there now' seatwarden-1.log
follow -restartserver >/dev/null
expect mesher status_has mesher

echo "A mistake in a rule, rolled back"
upgrade --set 'rules=DNEY_USER_ALL = eve' >/dev/null
roll seatwarden-1
expect "Did you mean DENY_USER" cat seatwarden-1.log
helm rollback seatwarden -n licenses >/dev/null
roll seatwarden-1
wait_until status_has @holder

echo "A full disk"
cat /dev/zero >volumes/state-seatwarden-1/filler 2>/dev/null || true
is_full() {
  LMX_LICENSE_PATH=@${address_of[seatwarden-1]} linux-x64/lmxrun --vendor-key keys/acme.pub --feature mesher -- true
  ! curl --silent --fail "http://${address_of[seatwarden-1]}:6280/readyz"
}
wait_until is_full
for kind in liveness readiness; do probe seatwarden-1 $kind || fail "A full disk fails the $kind probe."; done
rm volumes/state-seatwarden-1/filler
stop_pod holder
wait_until eval '! status_has @holder'

echo "Activation"
echo 'FEATURE desk { SHARE = VIRTUAL }' >desk.template
linux-x64/lmxvendor order add desk.template --orders orders.db >order.txt
start shop.log linux-x64/lmxvendor serve --key keys/acme.key --orders orders.db --listen 198.51.100.254:8080 --allow-http
wait_until grep -q 'Ready to serve' shop.log
activate=(/opt/seatwarden/lmxendutil -activate -url http://198.51.100.254:8080 -allowhttp -output /dev/shm/desk.lic)
activate+=(-orderid "$(grep -oE '[A-Z0-9]+(-[A-Z0-9]+){2,}' order.txt | head -1)")
start_job anonymous "$path"
wait_until grep -q solving anonymous.log
expect "/etc/machine-id" in_pod anonymous "${activate[@]}"
stop_pod anonymous
follow 'generic machine-id' >/dev/null
kubectl patch --local -f job.json --patch "$(block mountPath:)" -o json |
  jq '.spec.volumes[].secret.defaultMode = 420' >pods/known.json
address_of[known]=198.51.100.200
run_pod known
wait_until grep -q solving known.log
in_pod known "${activate[@]}" >activation.log
expect "MACHINE_ID=" in_pod known cat /dev/shm/desk.lic
stop_pod known

echo "A HAL group, from the single server's volume"
block 'hal: true' >>values.yaml
expect "Stop the servers before you change hal" upgrade
upgrade --set hal=false,stopped=true >/dev/null
wait_until has_no_pods
stop_pod seatwarden-1
issue acme.lic solver 'HAL_SERVERS = 3'
issue renewal.lic viewer 'HAL_SERVERS = 3'
follow renewal.lic >/dev/null
follow 'helm upgrade --install' >install.log
path=$(sed -n 's/^ *LMX_LICENSE_PATH=//p' install.log)
expect "LMX_LICENSE_PATH='$path'" block seatwarden-3.licenses.svc
resolve_services
start_server seatwarden-3
! probe seatwarden-3 readiness || fail "A member is ready without a group."
start_server seatwarden-2
start_server seatwarden-1
for number in 1 2 3; do until_ready seatwarden-$number; done
follow 'rollout status' >status.log
expect witness cat status.log
start_job member-holder "$path"
wait_until grep -q solving member-holder.log

echo "A license that is replaced in the group"
issue renewal.lic mesher 'HAL_SERVERS = 3'
follow renewal.lic >/dev/null
for number in 1 2 3; do write_secret seatwarden-$number licenses; done
for number in 1 2 3; do wait_until grep -q 'Reload to serve what is there now' seatwarden-$number.log; done
for number in 3 2 1; do
  eval "$(block -restartserver | sed s/seatwarden-1/seatwarden-$number/)" >/dev/null
  wait_until grep -q 'mesher (v' seatwarden-$number.log
done
for number in 1 2 3; do until_ready seatwarden-$number; done

echo "The disruption budget"
evict() {
  echo "{\"apiVersion\": \"policy/v1\", \"kind\": \"Eviction\", \"metadata\": {\"name\": \"$1\"}}" |
    kubectl create --raw "/api/v1/namespaces/licenses/pods/$1/eviction" -f -
}
wait_until budget_is 1
evict seatwarden-2 >/dev/null
wait_until budget_is 0
expect "disruption budget" evict seatwarden-1
roll seatwarden-2

echo "A rolling update, to load balancers"
block LoadBalancer >>values.yaml
echo "ipv6: true" >>values.yaml
follow 'helm upgrade --install' >/dev/null
roll seatwarden-3 seatwarden-2 seatwarden-1
expect "TRUSTED_PROXY = 203.0.113.0/28" in_pod seatwarden-1 cat /site/lmx-serv.cfg
k get services -o json | jq -e 'all(.items[]; .spec.publishNotReadyAddresses)' >/dev/null || fail "A Service drops unready pods."
wait_until status_has @member-holder
start_job next "$path"
wait_until status_has @next
! grep "lmxrun: lost" member-holder.log || fail "The holder lost its seat."
stop_pod member-holder
wait_until grep -q solving next.log

helm uninstall seatwarden -n licenses >/dev/null
[ "$(k get persistentvolumeclaims -o name | wc -l)" = 3 ] || fail "The volumes did not outlast the release."
