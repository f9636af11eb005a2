# shellcheck shell=bash
# For the scripts that put the C library into a package. All is read from the library itself, so that no name can be untrue.

# library_in BUILD: prints the library's file, or fails.
library_in() {
  local name
  for name in libseatwarden.{so.1,dll,dylib}; do
    [ ! -f "$1/$name" ] || { echo "$1/$name"; return; }
  done
  return 1
}

# builds VERSION: prints each directory in artifacts/ that has the library.
builds() {
  local build
  for build in artifacts/seatwarden-"$1"-*/; do
    ! library_in "$build" >/dev/null || echo "${build%/}"
  done
}

# name_of wheel|jna|node FILE: prints what that kind of package calls the library's system.
name_of() {
  local wheel jna node
  case "$(file --brief "$2")" in
    ELF*x86-64*) wheel=manylinux_$(glibc_of "$2")_x86_64 jna=linux-x86-64 node=linux-x64 ;;
    ELF*aarch64*) wheel=manylinux_$(glibc_of "$2")_aarch64 jna=linux-aarch64 node=linux-arm64 ;;
    PE32+*x86-64*) wheel=win_amd64 jna=win32-x86-64 node=win32-x64 ;;
    Mach-O*arm64*) wheel=macosx_12_0_arm64 jna=darwin-aarch64 node=darwin-arm64 ;;
    Mach-O*x86_64*) wheel=macosx_12_0_x86_64 jna=darwin-x86-64 node=darwin-x64 ;;
    *) echo "No package has a name for $(file "$2")" >&2; return 1 ;;
  esac
  case "$1" in wheel) echo "$wheel" ;; jna) echo "$jna" ;; node) echo "$node" ;; esac
}

# The newest glibc that the library asks for, and at least 2.28, which is the oldest that it is tested on.
glibc_of() {
  { readelf --version-info "$1" | sed -n 's/.*Name: GLIBC_\([0-9]*\.[0-9]*\).*/\1/p'; echo 2.28; } | sort -V | tail -1 | tr . _
}
