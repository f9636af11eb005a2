#!/usr/bin/env bash
# The wheel, the jar and the npm package, each installed by itself: the scenarios, its own tests, its sample and its notices.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" default-jdk-headless junit4 libjna-java mypy python3-venv >/dev/null
export LC_ALL=C.UTF-8

serve_for_sdks
/usr/bin/python3 -m venv venv
venv/bin/pip install --quiet --no-index --find-links "$artifacts" seatwarden
cp "$root/bindings/python/tests/test_sdk.py" .
timeout 300 venv/bin/python -m unittest test_sdk
expect "Solving for Müller 世界." venv/bin/python linux-x64/samples/python/solver.py keys/acme.pub
play "$work/venv/bin/python" "$sdks/driver.py"
expect "Legion of the Bouncy Castle" cat venv/lib/*/site-packages/seatwarden/NOTICES.txt

jars=$(compgen -G "$artifacts/seatwarden-*[0-9].jar"):/usr/share/java/jna.jar:/usr/share/java/junit4.jar
javac -encoding UTF-8 -cp "$jars" -d classes "$root/bindings/java/src/test/java/seatwarden/tests/SdkTest.java" \
  linux-x64/samples/java/Solver.java "$sdks/Driver.java"
# With Windows' usual encoding, and the check that a library has left the virtual machine's signal handlers alone.
java -Dfile.encoding=windows-1252 -Xcheck:jni -cp "classes:$jars" org.junit.runner.JUnitCore seatwarden.tests.SdkTest >junit.log 2>&1 ||
  fail "$(grep -av '^\s*at \|^WARNING' junit.log)"
! grep 'handler modified' junit.log || fail "A signal handler was replaced."
grep '^OK' junit.log
expect "Solving for Müller 世界." java -cp "classes:$jars" Solver keys/acme.pub
play java -cp "$work/classes:$jars" Driver
expect seatwarden/linux-x86-64/NOTICES.txt jar --list --file "${jars%%:*}"

npm install --silent --ignore-scripts --prefix "$work/node" "$artifacts"/seatwarden-*.tgz
cp "$sdks"/*.mjs linux-x64/samples/node/solver.mjs node/
expect "Solving for Müller 世界." node node/solver.mjs keys/acme.pub
play node "$work/node/driver.mjs"
expect "Legion of the Bouncy Castle" cat node/node_modules/seatwarden/native/linux-x64/NOTICES.txt

# The types must do by themselves, with nothing of koffi's in them.
"$root/scripts/install-node-tools"
tools=$root/bindings/node/node_modules
"$tools/.bin/tsc" --noEmit --strict --checkJs --target es2022 --lib es2022,esnext.disposable --module node20 \
  --typeRoots "$tools/@types" --types node node/solver.mjs
