#!/usr/bin/env bash
# Makes a Debian package of each Linux archive. Arguments: the version, and the package's revision, by default 1.
set -euo pipefail
cd "$(dirname "$0")/.."
version=$1 revision=${2:-1} out=${OUT:-artifacts}
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
umask 022

make_package() {
  local archive=$1 architecture=$2 command
  rm -rf "${root:?}"/*
  chmod 755 "$root"
  install -D -t "$root/usr/lib/seatwarden" "$archive"/{lmx-serv,lmxendutil,lmxrun}
  install -m 644 -t "$root/usr/lib/seatwarden" "$archive/libe_sqlite3.so"
  install -d "$root/usr/bin"
  for command in lmx-serv lmxendutil lmxrun; do ln -s "../lib/seatwarden/$command" "$root/usr/bin/"; done

  install -D -m 644 -t "$root/lib/systemd/system" packaging/debian/seatwarden.service
  install -D -m 644 -t "$root/etc/seatwarden" packaging/debian/lmx-serv.cfg
  install -D -m 644 -t "$root/usr/share/seatwarden" packaging/prometheus/*
  install -t "$root/usr/share/seatwarden" packaging/slurm/seatwarden-slurm
  install -D -m 644 LICENSE "$root/usr/share/doc/seatwarden/copyright"
  cp -r --no-preserve=mode "$archive"/{README.md,CHANGELOG.md,docs} "$archive"/NOTICES-{lmx-serv,lmxendutil,lmxrun}.txt \
    "$root/usr/share/doc/seatwarden/"

  install -D -t "$root/DEBIAN" packaging/debian/{postinst,prerm,postrm}
  install -m 644 -t "$root/DEBIAN" packaging/debian/conffiles
  sed "s/@VERSION@/$version-$revision/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$(du -sk "$root" | cut -f1)/" \
    packaging/debian/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zxz -z3 --build "$root" "$out"
}

made=false
for pair in x64:amd64 arm64:arm64; do
  archive=artifacts/seatwarden-$version-linux-${pair%:*}
  if [ -d "$archive" ]; then
    make_package "$archive" "${pair#*:}"
    made=true
  fi
done
$made || { echo "Make a Linux archive first: scripts/package linux" >&2; exit 1; }
