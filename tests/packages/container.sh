#!/usr/bin/env bash
# The Dockerfiles, built on a Debian of our own making, and each image run as it describes itself: user, command and health check.
. "$(dirname "$0")/common.sh"
. "$root/tests/packages/debian-root.sh"
"$root/scripts/install-tools" buildah iproute2 jq systemd >/dev/null

debian=$(debian_root)
buildah=(buildah --root "$work/images" --runroot "$work/run" --storage-driver vfs)
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" add --quiet "$base" "$debian" /
"${buildah[@]}" commit --quiet --rm "$base" base >/dev/null

# build_image TAG DOCKERFILE also sets command and health.
build_image() {
  "${buildah[@]}" build --quiet --pull-never --build-arg BASE=localhost/base --tag "$1" --file "$root/$2" "$root" \
    >build.log 2>&1 || fail "$(cat build.log)"
  "${buildah[@]}" inspect --type image "$1" >image.json
  mapfile -t command < <(jq -r '.Docker.config | .Entrypoint + .Cmd | .[]' image.json)
  mapfile -t health < <(jq -r '.Docker.config.Healthcheck.Test[1:] | .[]' image.json)
}
build_image seatwarden Dockerfile

unpack linux-x64
make_site linux-x64/lmxvendor
sed -i /^TCP_BIND_ADDRESS/d site/lmx-serv.cfg
install -d -o 6200 -m 700 state
chown 6200 site/acme.credential site/lmx-serv.cfg
chmod 755 "$work"

# The image's port is fixed, so it gets a network of its own.
start network.log unshare --net sh -c 'ip link set lo up; echo up; exec cat'
wait_until grep -q up network.log
network=(nsenter --net --target "${started[-1]}")
run=("${network[@]}" "${buildah[@]}" run --volume "$work/site:/site:ro" --volume "$work/state:/var/lib/seatwarden")
checkout=("${network[@]}" env LMX_LICENSE_PATH=@127.0.0.1 LMX_BORROW=1 linux-x64/lmxrun --vendor-key keys/acme.pub --feature solver)

# A second container stands for an upgrade of the image: only the volume is the same.
for life in first second; do
  container=$("${buildah[@]}" from --pull-never seatwarden)
  # buildah may mount its own empty volume over ours.
  "${buildah[@]}" config --volume /var/lib/seatwarden- "$container"
  ! "${run[@]}" "$container" "${health[@]}" >/dev/null 2>&1 || fail "It is healthy before it runs."
  start $life.log "${run[@]}" "$container" "${command[@]}"
  wait_until grep -q 'Ready to serve' $life.log
  [ $life = second ] || "${checkout[@]}" -- true
  "${run[@]}" "$container" "${health[@]}" >health.log
  expect "1 of 2 license(s) used" cat health.log
  expect "shutting down" "${network[@]}" linux-x64/lmxendutil -shutdownserver
  wait "${started[-1]}"
done
[ "$(stat -c %u state/6200/journal.db)" = 6200 ] || fail "It did not run as its own user."
"${run[@]}" "$container" test -s /etc/ssl/certs/ca-certificates.crt || fail "The image lacks the authorities' certificates."
expect "Holds a license" "${run[@]}" "$container" /opt/seatwarden/lmxrun --help

build_image lmxvendor packaging/vendor/Dockerfile
install -d -o 6201 -m 700 secrets orders
install -o 6201 -m 600 keys/acme.key secrets/vendor.key
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=shop -addext subjectAltName=IP:127.0.0.1 \
  -keyout https.key -out https.crt 2>/dev/null
cat https.crt https.key >secrets/https.pem
run=("${network[@]}" "${buildah[@]}" run --volume "$work/secrets:/secrets:ro" --volume "$work/orders:/var/lib/lmxvendor")
container=$("${buildah[@]}" from --pull-never lmxvendor)
"${buildah[@]}" config --volume /var/lib/lmxvendor- "$container"
! "${run[@]}" "$container" "${health[@]}" >/dev/null 2>&1 || fail "The vendor's service is healthy before it runs."
start vendor.log "${run[@]}" "$container" "${command[@]}"
wait_until grep -q 'Ready to serve' vendor.log
"${run[@]}" "$container" "${health[@]}" >/dev/null
order=$(linux-x64/lmxvendor order add "$root/tests/packages/viewer.template" --orders orders/orders.db)
expect "The license is in" "${network[@]}" env SSL_CERT_FILE=https.crt no_proxy='*' \
  linux-x64/lmxendutil -activate -url https://127.0.0.1:8080 -orderid "$order" -hostid LONG=1

sed "s|/opt/seatwarden|$work/linux-x64|" linux-x64/lmxvendor.service >lmxvendor.service
systemd-analyze verify ./lmxvendor.service
