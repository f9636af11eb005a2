#!/usr/bin/env bash
# The commands as .NET tools, and the demo from a fresh clone.
. "$(dirname "$0")/common.sh"

for command in lmx-serv lmxendutil lmxrun lmxvendor lmxconfigtool; do
  dotnet tool install "Seatwarden.$command" --tool-path tools --source "$artifacts/nuget" --no-cache >/dev/null
  expect "$command (Seatwarden)" "tools/$command" --version
done
[ "$(du -m "$artifacts"/nuget/Seatwarden.lmxconfigtool.* | cut -f1)" -le 60 ] || fail "The configuration tool's package has grown."
for system in linux-x64 linux-arm64 win-x64 win-arm64 osx; do
  compgen -G "tools/.store/seatwarden.lmxconfigtool/*/*/*/tools/*/*/runtimes/$system/native/libSkiaSharp.*" >/dev/null ||
    fail "The configuration tool cannot draw on $system."
done

make_site tools/lmxvendor
serve tools/lmx-serv
expect "1 of 2 license(s) used" tools/lmxrun --vendor-key keys/acme.pub --feature solver -- \
  tools/lmxendutil -licstat -host "$LMX_LICENSE_PATH"
expect "a copy would not run" tools/lmxvendor server-kit --key keys/acme.key --out kit --server tools/lmx-serv
[ ! -e kit ] || fail "A refused kit was written."

git clone -q "file://$root" clone
expect "Solving with a Network license" sh -c 'LMX_LICENSE_PATH= clone/scripts/demo --once | grep "3 of 3 license(s) used" &&
  clone/.build/bin/Solver/release/solver keys/acme.pub --no-trial'
