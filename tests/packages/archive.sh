#!/usr/bin/env bash
# This system's own archive: issue, serve, check out, borrow, reload and stop, and the C sample by CMake. Runs on any system.
. "$(dirname "$0")/common.sh"

case "$(uname -s)-$(uname -m)" in
  Linux-x86_64) system=linux-x64 ;;
  Linux-aarch64) system=linux-arm64 ;;
  Darwin-arm64) system=osx-arm64 ;;
  Darwin-x86_64) system=osx-x64 ;;
  *) system=win-x64 ;;
esac
if [ $system = win-x64 ]; then cp -r "$artifacts"/seatwarden-*-win-x64 $system; else unpack $system; fi
export PATH=$work/$system:$PATH DOTNET_ROOT=/nowhere

make_site lmxvendor
lmxvendor server-kit --key keys/acme.key --out kit --server "$(compgen -G "$system/lmx-serv*")" >/dev/null
serve "$(compgen -G 'kit/lmx-serv-acme*')"
run=(lmxrun --vendor-key keys/acme.pub --feature solver)
status=(lmxendutil -licstat -network -host "$LMX_LICENSE_PATH")
expect "1 of 2 license(s) used" "${run[@]}" -- "${status[@]}"

cmake -S $system/samples/c -B build -DCMAKE_PREFIX_PATH="$work/$system" \
  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_RUNTIME_OUTPUT_DIRECTORY_DEBUG="$work/build" >/dev/null
cmake --build build >/dev/null
expect "Solving for M" build/solver keys/acme.pub

LMX_BORROW=1 "${run[@]}" -- true
expect Reloaded lmxendutil -restartserver -host "$LMX_LICENSE_PATH"
expect "1 of 2 license(s) used" "${status[@]}"
expect "shutting down" lmxendutil -shutdownserver -host "$LMX_LICENSE_PATH"
wait "${started[0]}"
expect borrow "${run[@]}" -- printenv LMX_LICENSE_SOURCE
