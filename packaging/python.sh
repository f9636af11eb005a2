#!/usr/bin/env bash
# Makes a wheel for each archive that has the C library. Argument: the version.
set -euo pipefail
cd "$(dirname "$0")/.."
. packaging/libraries.sh
scripts/install-tools binutils file python3-build python3-setuptools python3-wheel
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for build in $(builds "$1"); do
  system=$(name_of wheel "$(library_in "$build")")
  echo "Packing the wheel for $system"
  packaging/stage python "$build" "$work/$system"
  echo "$1" >"$work/$system/VERSION"
  /usr/bin/python3 -m build --wheel --no-isolation "-C--build-option=--plat-name=$system" --outdir artifacts "$work/$system" \
    >"$work/log" 2>&1 || { cat "$work/log" >&2; exit 1; }
done
