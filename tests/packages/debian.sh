#!/usr/bin/env bash
# The Debian package under a booted systemd: install, reload, crashes, upgrade and removal. Also accounts from a directory.
. "$(dirname "$0")/common.sh"
. "$root/tests/packages/debian-root.sh"
"$root/scripts/install-tools" systemd-container >/dev/null

debian=$(debian_root)
cp -a "$debian" machine
unpack linux-x64
make_site linux-x64/lmxvendor
mkdir machine/srv/{old,new}
cp "$artifacts"/seatwarden_*_amd64.deb machine/srv/old/
version=$(dpkg-deb --field machine/srv/old/*.deb Version)
OUT=$work/machine/srv/new "$root/packaging/debian.sh" "${version%-*}" 2 >/dev/null
echo "127.0.0.1 localhost" >machine/etc/hosts
cp -r site keys/acme.pub machine/srv/

# Accounts that /etc/passwd does not have, as from LDAP or Active Directory.
sed -i 's/^\(passwd\|group\):.*/& extrausers/' machine/etc/nsswitch.conf
printf '%s:x:%s:70000::/nowhere:/bin/false\n' seatwarden 70001 lic@corp.example 70002 'CORP\lic' 70003 >machine/srv/directory
echo 'domain users:x:70000:' >machine/var/lib/extrausers/group

start boot.log systemd-nspawn --quiet --boot --directory machine --register=no --keep-unit --private-network --console=passive
wait_until pgrep --parent "${started[-1]}" --exact systemd
init=$(pgrep --parent "${started[-1]}" --exact systemd)
trap 'kill -KILL $init; clean_up' EXIT
inside() { nsenter --all --target "$init" env -i PATH=/usr/sbin:/usr/bin LMX_LICENSE_PATH=@127.0.0.1 HOME=/root "$@"; }
property() { inside systemctl show --value --property "$@"; }
is_serving() { [ "$(property ActiveState "$1")" = active ] && [ "$(property MainPID "$1")" != "${2:-0}" ]; }
account_of() { inside stat -c %U "/proc/$(property MainPID "$1")"; }
used() { inside lmxendutil -licstat -network; }
wait_until inside systemctl is-active multi-user.target

echo "Installing"
inside sh -c 'dpkg --install /srv/old/*.deb' >/dev/null
expect inactive property ActiveState seatwarden
inside install -o seatwarden -m 600 /srv/site/acme.credential /srv/site/acme.lic /etc/seatwarden/
inside systemctl enable --quiet --now seatwarden
expect seatwarden account_of seatwarden
start holder.log inside lmxrun --vendor-key /srv/acme.pub --feature solver -- sh -c 'echo HELD; exec cat'
wait_until grep -q HELD holder.log

echo "Reloading"
echo 'DENY_USER_spare = root' >>machine/etc/seatwarden/lmx-serv.cfg
inside systemctl reload seatwarden
wait_until grep -q Reloaded machine/var/log/seatwarden/lmx-serv.log
expect LMX_NETWORK_DENY inside lmxrun --vendor-key /srv/acme.pub --feature spare -- true

echo "Crashing, more often than systemd's usual limit"
for _ in $(seq 8); do
  server=$(property MainPID seatwarden)
  inside sh -c "kill -KILL $server"
  wait_until is_serving seatwarden "$server"
done
expect "1 of 2 license(s) used" used

echo "Upgrading"
server=$(property MainPID seatwarden)
inside sh -c 'dpkg --install /srv/new/*_amd64.deb' >/dev/null
is_serving seatwarden "$server" || fail "The upgrade did not restart the server."
expect "1 of 2 license(s) used" used
expect LMX_NETWORK_DENY inside lmxrun --vendor-key /srv/acme.pub --feature spare -- true
wait_until sh -c 'tail -1 holder.log | grep -q restored'
! grep -i lost holder.log || fail "The holder lost its seat."

echo "Removing"
inside dpkg --purge seatwarden >/dev/null 2>&1
expect inactive property ActiveState seatwarden
ls machine/var/lib/seatwarden/6200/journal.db machine/etc/seatwarden/acme.credential >/dev/null

echo "Accounts from a directory"
inside userdel seatwarden
cp machine/srv/directory machine/var/lib/extrausers/passwd
inside sh -c 'dpkg --install /srv/new/*_amd64.deb && chown seatwarden /etc/seatwarden/acme.*' >/dev/null
! grep seatwarden machine/etc/passwd || fail "A local account now hides the directory's."
inside systemctl start seatwarden
expect "1 of 2 license(s) used" used
inside systemctl stop seatwarden
expect "knows no user" inside lmx-serv -install_service -service_user nobody@corp.example
for account in lic@corp.example 'CORP\lic'; do
  inside chown -R "$account" /srv/site
  inside lmx-serv -install_service -config /srv/site/lmx-serv.cfg -service_user "$account" >/dev/null
  inside systemctl start lmx-serv
  expect "$account" account_of lmx-serv
  inside systemctl reload lmx-serv
  inside lmx-serv -uninstall_service >/dev/null
done
