#!/usr/bin/env bash
# Makes one jar, with the C library of each archive that has it. Argument: the version.
set -euo pipefail
cd "$(dirname "$0")/.."
. packaging/libraries.sh
scripts/install-tools binutils file
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo "Packing the jar"
mapfile -t all < <(builds "$1")
packaging/stage java "${all[@]}" "$work/classes"
printf 'Automatic-Module-Name: seatwarden\nImplementation-Version: %s\n' "$1" >"$work/manifest"
jar --create --file "artifacts/seatwarden-$1.jar" --manifest "$work/manifest" -C "$work/classes" .
jar --create --file "artifacts/seatwarden-$1-sources.jar" -C bindings/java/src/main/java .
sed "s/@VERSION@/$1/" bindings/java/pom.xml >"artifacts/seatwarden-$1.pom"
