#!/usr/bin/env bash
# Makes one npm package, with the C library of each archive that has it. Argument: the version.
set -euo pipefail
cd "$(dirname "$0")/.."
. packaging/libraries.sh
scripts/install-tools binutils file
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo "Packing the npm package"
mapfile -t all < <(builds "$1")
packaging/stage node "${all[@]}" "$work/package"
artifacts=$PWD/artifacts
cd "$work/package"
npm pkg set "version=$1"
npm pkg delete scripts devDependencies
npm pack --silent --pack-destination "$artifacts" >/dev/null
