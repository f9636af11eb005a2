#!/usr/bin/env bash
# The C library for Windows under Wine, from C, C++, Python, Java and Node, against a Linux server. Wine is not Windows.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" clang default-jdk-headless g++-mingw-w64-x86-64-posix libjna-java lld-19 unzip \
  wine wine64 >/dev/null

# Prints the directory of a language's runtime for Windows, which is fetched once from conda-forge.
runtime() {
  local prefix=$root/.build/windows/${1%=*}
  [ -d "$prefix/conda-meta" ] ||
    micromamba create --yes --quiet --platform win-64 --prefix "$prefix" --channel conda-forge "$@" >&2
  echo "$prefix"
}

start_wine
serve_for_sdks
unzip -q "$artifacts"/seatwarden-*-win-x64.zip
mv seatwarden-*-win-x64 windows
export WINEPATH=$work/windows
compile=(-Wall -Wextra -Werror -static -I windows)

echo "C: the sample, threads that come and go, and unloading"
x86_64-w64-mingw32-gcc-posix "${compile[@]}" windows/samples/c/solver.c windows/libseatwarden.lib -o solver.exe
expect "Solving for Müller 世界." wine solver.exe keys/acme.pub
x86_64-w64-mingw32-gcc-posix "${compile[@]}" "$root/tests/packages/windows_guest.c" -o guest.exe
expect "all checks passed" wine guest.exe keys/acme.pub

echo "The stack check"
clang --target=x86_64-pc-windows-msvc -O1 -fstack-protector-all -c "$root/tests/packages/stack_check.c" -o stack.obj
printf '%s\n' stack.obj /OUT:stack.exe /SUBSYSTEM:CONSOLE '"kernel32.lib"' '"advapi32.lib"' >stack.rsp
"$root/native/link-windows" @./stack.rsp
expect returned wine stack.exe
[[ $(wine stack.exe overrun 2>&1 || true) != *returned* ]] || fail "An overrun of the stack went unnoticed."

echo "C++"
x86_64-w64-mingw32-g++-posix -std=c++17 "${compile[@]}" "$sdks/driver.cpp" windows/libseatwarden.lib -o driver.exe
play wine "$work/driver.exe"

echo "Python"
unzip -q "$artifacts"/seatwarden-*-win_amd64.whl -d wheel
cp "$sdks/driver.py" wheel/
# Under Wine, Python cannot start if its stderr is a file, and Node cannot if it is a pipe.
play wine "$(runtime python=3.12)/python.exe" "$work/wheel/driver.py" 2>&1 | cat

echo "Java"
# Debian's JNA has no library for Windows. Groovy comes with JNA's own jar, which has.
jars=("$(compgen -G "$artifacts/seatwarden-*[0-9].jar")" "$(find "$(runtime groovy --no-deps)" -name 'jna-[0-9]*.jar')")
javac -encoding UTF-8 -cp "${jars[0]}:${jars[1]}" -d classes "$sdks/Driver.java"
# Later versions of Java call functions that Wine 8 lacks.
play wine "$(runtime openjdk=17.0.18)/Library/lib/jvm/bin/java.exe" \
  -cp "Z:$work/classes;Z:${jars[0]};Z:${jars[1]}" Driver

echo "Node"
# Wine 8 calls itself Windows 7, which Node refuses.
wine winecfg -v win10
npm install --silent --ignore-scripts --os=win32 --cpu=x64 --prefix "$work/node" "$artifacts"/seatwarden-*.tgz
cp "$sdks/driver.mjs" node/
play wine "$(runtime nodejs)/node.exe" "$work/node/driver.mjs" 2>node.log || fail "$(cat node.log)"
