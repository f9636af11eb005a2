# shellcheck shell=bash
# For python.sh and java.sh, which put the C library into their packages.

# Prints a line for each archive that has one: its file, its name once packed, Python's name for the system, and JNA's.
libraries() {
  local found=false system file name wheel jna
  while read -r system file name wheel jna; do
    file=artifacts/seatwarden-$1-$system/$file
    if [ -f "$file" ]; then
      echo "$file $name $wheel $jna"
      found=true
    fi
  done <<'END'
linux-x64 libseatwarden.so.1 libseatwarden.so manylinux_2_28_x86_64 linux-x86-64
linux-arm64 libseatwarden.so.1 libseatwarden.so manylinux_2_28_aarch64 linux-aarch64
win-x64 libseatwarden.dll libseatwarden.dll win_amd64 win32-x86-64
osx-arm64 libseatwarden.dylib libseatwarden.dylib macosx_12_0_arm64 darwin-aarch64
osx-x64 libseatwarden.dylib libseatwarden.dylib macosx_12_0_x86_64 darwin-x86-64
END
  $found || { echo "Make an archive with the C library first: scripts/package linux" >&2; return 1; }
}
