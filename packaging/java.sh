#!/usr/bin/env bash
# Makes one jar, with the C library of each archive that has it. Argument: the version.
set -euo pipefail
cd "$(dirname "$0")/.."
. packaging/libraries.sh
scripts/install-tools default-jdk-headless libjna-java
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo "Packing the jar"
javac --release 8 -Xlint:all,-options,-path -Werror -encoding UTF-8 -cp /usr/share/java/jna.jar -d "$work/classes" \
  bindings/java/src/main/java/seatwarden/*.java
libraries "$1" | while read -r file name _ system; do
  install -D -m 644 "$file" "$work/classes/seatwarden/$system/$name"
done
install -D -m 644 LICENSE "$work/classes/META-INF/LICENSE"
printf 'Automatic-Module-Name: seatwarden\nImplementation-Version: %s\n' "$1" >"$work/manifest"
jar --create --file "artifacts/seatwarden-$1.jar" --manifest "$work/manifest" -C "$work/classes" .
jar --create --file "artifacts/seatwarden-$1-sources.jar" -C bindings/java/src/main/java .
sed "s/@VERSION@/$1/" bindings/java/pom.xml >"artifacts/seatwarden-$1.pom"
