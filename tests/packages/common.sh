# shellcheck shell=bash
# What the package tests share. Each runs in an empty directory outside the checkout, and ends what it has started.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
artifacts=$root/artifacts
sdks=$root/tests/sdks
work=$(mktemp -d)
started=()

clean_up() {
  [ ${#started[@]} -eq 0 ] || kill "${started[@]}" 2>/dev/null || true
  wait
  cd /
  rm -rf "$work"
}
trap clean_up EXIT
cd "$work"
unset LMX_LICENSE_PATH
export XDG_DATA_HOME=$work/store LMX_ADMIN_PASSWORD=sesame

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# expect TEXT COMMAND...: the command must say this, whatever its exit code.
expect() {
  local text=$1 output
  shift
  output=$("$@" 2>&1 </dev/null || true)
  [[ $output == *"$text"* ]] || fail "$* should say '$text', and said: $output"
}

wait_until() {
  local deadline=$((SECONDS + 60))
  until "$@" >/dev/null 2>&1; do
    [ $SECONDS -lt $deadline ] || fail "Never true: $*$(echo; tail ./*.log)"
    sleep 0.1
  done
}

# start LOG COMMAND...: runs it in the background until the test ends. Its input stays open and silent.
start() {
  local log=$1
  shift
  "$@" >"$log" 2>&1 <&9 &
  started+=($!)
}
mkfifo silence
exec 9<>silence

# unpack SYSTEM: puts that archive in the directory of this name.
unpack() {
  mkdir "$1"
  tar -xzf "$artifacts"/seatwarden-*-"$1".tar.gz -C "$1" --strip-components=1
}

# make_site LMXVENDOR...: the vendor's keys, and a site on loopback. Templates are in this directory.
make_site() {
  cp "$root/tests/packages"/*.template .
  "$@" init ACME --dir keys >/dev/null
  "$@" server-kit --key keys/acme.key --out site --min-remove-time 0 >/dev/null
  "$@" issue site.template --key keys/acme.key --out site/acme.lic >/dev/null
  printf '%s\n' 'TCP_BIND_ADDRESS = 127.0.0.1' 'REMOTE_ACCESS_PASSWORD = sesame' 'MIN_USER_REMOVE_TIME = 0' \
    'IDLE_TIMEOUT_ALL = 0' >>site/lmx-serv.cfg
}

# Points clients at the server that writes this log, once it is ready.
use_server_of() {
  wait_until grep -q 'Ready to serve' "$1"
  LMX_LICENSE_PATH=$(sed -n 's/.*TCP port \([0-9]*\).*/\1/p' "$1" | tail -1)@127.0.0.1
  export LMX_LICENSE_PATH
}

# serve LMX-SERV...
serve() {
  echo 'STATE_DIR = state' >>site/lmx-serv.cfg
  start server.log "$@" -config site/lmx-serv.cfg -port 0
  use_server_of server.log
}

# A whole site and a shop for the SDKs' tests, which may run lmxendutil, sell and remove-this-user.
serve_for_sdks() {
  unpack linux-x64
  PATH=$work/linux-x64:$PATH
  make_site lmxvendor
  serve lmx-serv
  echo "#!/bin/sh
exec lmxvendor order add viewer.template --orders orders.db" >linux-x64/sell
  echo "#!/bin/sh
exec lmxendutil -removeuser -host $LMX_LICENSE_PATH -clientusername $(id -un) -clienthostname $(uname -n)" >linux-x64/remove-this-user
  chmod +x linux-x64/{sell,remove-this-user}
  sell >/dev/null
  start shop.log lmxvendor serve --key keys/acme.key --orders orders.db --listen 127.0.0.1:0
  wait_until grep -q 'Ready to serve' shop.log
  SHOP_URL=$(grep -o 'http://[^ ]*' shop.log | head -1)
  export SHOP_URL no_proxy=127.0.0.1
}

# play DRIVER...: plays the SDKs' scenarios against that driver.
play() { python3 "$sdks/run.py" "$@"; }

start_wine() {
  export WINEPREFIX=$work/wine WINEDEBUG=-all LC_ALL=C.UTF-8
  trap 'wineserver -k; wineserver -w; clean_up' EXIT

  # The boot that sets Wine up leaves its service database locked, so boot again, on a server that outlives each command.
  wineboot -i >/dev/null 2>&1
  wineserver -w
  wineserver -p
  wineboot >/dev/null 2>&1
}
