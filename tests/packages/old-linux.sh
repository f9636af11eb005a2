#!/usr/bin/env bash
# Both Linux archives need glibc 2.28 at most, and work on nothing but that: no OpenSSL, no passwd. Arm runs under qemu.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" binutils clang qemu-user-static util-linux >/dev/null

require_old_glibc() {
  local file newest
  for file in "$1"/lmx* "$1"/*.so*; do
    [[ $file != *.service ]] || continue
    newest=$(readelf --version-info "$file" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -1)
    [ "$(printf '%s\n' "$newest" GLIBC_2.28 | sort -V | tail -1)" = GLIBC_2.28 ] || fail "$file needs $newest."
  done
}

# lmxrun starts itself again, so the kernel must know to use qemu. In a user namespace only this test's processes do.
inside() {
  unshare --map-root-user --mount sh -ec '
    mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
    mount --rbind /proc "$0/proc"
    mount --rbind /dev "$0/dev"
    exec env -i LMX_LICENSE_PATH="$LMX_LICENSE_PATH" LMX_ADMIN_PASSWORD=sesame LMX_BORROW="$LMX_BORROW" HOME=/ \
      /usr/sbin/chroot "$0" "$@"' "$jail" "$@"
}

try_archive() {
  local system=$1 triple=$2 sysroot
  sysroot=$("$root/scripts/sysroot" "$system")
  jail=$work/jail-$system
  mkdir -p "$jail"/{proc,dev,tmp}
  cp -a "$sysroot"/{lib,lib64} "$system" keys site "$jail"
  clang --target="$triple" --sysroot="$sysroot" -B"$(dirname "$("$triple-gcc" -print-libgcc-file-name)")" -nodefaultlibs \
    "$system/samples/c/solver.c" -I"$system" -L"$system" -lseatwarden -lc -Wl,-rpath,"/$system" -o "$jail/solver"

  export LMX_LICENSE_PATH='' LMX_BORROW=''
  start "$system.log" inside "/$system/lmx-serv" -config site/lmx-serv.cfg -port 0
  use_server_of "$system.log"
  local run=(inside "/$system/lmxrun" --vendor-key keys/acme.pub --feature solver --)
  local status=("/$system/lmxendutil" -licstat -host "$LMX_LICENSE_PATH")
  expect "Solving for Müller" inside /solver keys/acme.pub
  expect "1 of 2 license(s) used" "${run[@]}" "${status[@]}"
  expect network linux-x64/lmxrun --vendor-key keys/acme.pub --feature solver -- printenv LMX_LICENSE_SOURCE
  LMX_BORROW=1 "${run[@]}" "${status[@]}" >/dev/null
  expect "shutting down" inside "/$system/lmxendutil" -shutdownserver -host "$LMX_LICENSE_PATH"
  wait "${started[-1]}"
  expect "Solving for Müller" inside /solver keys/acme.pub
}

for system in linux-x64 linux-arm64; do
  unpack $system
  require_old_glibc $system
done
make_site linux-x64/lmxvendor
echo 'STATE_DIR = state' >>site/lmx-serv.cfg
try_archive linux-x64 x86_64-linux-gnu
try_archive linux-arm64 aarch64-linux-gnu
