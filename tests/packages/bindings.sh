#!/usr/bin/env bash
# The Python wheel in a new environment and the Java jar by itself: each one's tests, and its sample.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" default-jdk-headless junit4 libjna-java mypy python3-venv >/dev/null
export LC_ALL=C.UTF-8

serve_for_sdks
/usr/bin/python3 -m venv venv
venv/bin/pip install --quiet --no-index --find-links "$artifacts" seatwarden
cp "$root/bindings/python/tests/test_sdk.py" .
timeout 300 venv/bin/python -m unittest test_sdk
expect "Solving for Müller 世界." venv/bin/python linux-x64/samples/python/solver.py keys/acme.pub
mypy --strict --no-warn-return-any --python-executable venv/bin/python linux-x64/samples/python/solver.py "$root/bindings/python/src"

jars=$(compgen -G "$artifacts/seatwarden-*[0-9].jar"):/usr/share/java/jna.jar:/usr/share/java/junit4.jar
javac -encoding UTF-8 -cp "$jars" -d classes "$root/bindings/java/src/test/java/seatwarden/tests/SdkTest.java" \
  linux-x64/samples/java/Solver.java
# With Windows' usual encoding, and the check that a library has left the virtual machine's signal handlers alone.
java -Dfile.encoding=windows-1252 -Xcheck:jni -cp "classes:$jars" org.junit.runner.JUnitCore seatwarden.tests.SdkTest >junit.log 2>&1 ||
  fail "$(grep -av '^\s*at \|^WARNING' junit.log)"
! grep 'handler modified' junit.log || fail "A signal handler was replaced."
grep '^OK' junit.log
expect "Solving for Müller 世界." java -cp "classes:$jars" Solver keys/acme.pub
