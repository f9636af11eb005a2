# shellcheck shell=bash
# For debian.sh and container.sh, which need root.

# Prints the directory of a small Debian with systemd, which is fetched once.
debian_root() {
  local directory=${root:?}/.build/debian
  [ "$(id -u)" = 0 ] || fail "This test needs root."
  if [ ! -e "$directory/done" ]; then
    "$root/scripts/install-tools" debootstrap >&2
    rm -rf "$directory"
    mkdir -p "$directory"
    debootstrap --variant=minbase --include=systemd,dbus,libnss-extrausers trixie "$directory/root" >"$directory/log" ||
      fail "$(tail "$directory/log")"
    touch "$directory/done"
  fi
  echo "$directory/root"
}
