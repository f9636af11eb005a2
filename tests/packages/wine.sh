#!/usr/bin/env bash
# The Windows zip under Wine, from a new key to a stopped service, with a Linux client too. Wine is not Windows.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" unzip wine wine64 >/dev/null

start_wine
unpack linux-x64
linux=$work/linux-x64
unset XDG_DATA_HOME

unzip -q "$artifacts"/seatwarden-*-win-x64.zip
mv seatwarden-*-win-x64 "$WINEPREFIX/drive_c/License Server"
cd "$WINEPREFIX/drive_c/License Server"
# Wine keeps an ACL as a Unix mode, in which the group stands for the user's own groups.
others_may_read() { [ $((0$(stat -c %a "$1") & 4)) != 0 ]; }
is_private() { { [ -e "$1" ] && ! others_may_read "$1"; } || fail "$1 is missing, or others may read it."; }

echo "Issuing"
make_site wine lmxvendor.exe
others_may_read keys/acme.pub
is_private keys/acme.key
is_private site/acme.credential
wine lmxendutil.exe -hostid -all >hostids
expect Win64_x64 cat hostids
[ -z "$(grep -o 'ETHERNET=[0-9A-F]*' hostids | tail -n +2 | sort | uniq -d)" ] || fail "A card is listed twice."

echo "Serving as a service"
echo 'TCP_LISTEN_PORT = 0' >>site/lmx-serv.cfg
expect "Installed the service" wine lmx-serv.exe -install_service -config site/lmx-serv.cfg
expect '"-config" "C:\License Server\site\lmx-serv.cfg"' wine reg query 'HKLM\SYSTEM\CurrentControlSet\Services\lmx-serv' /v ImagePath
wine net start lmx-serv >/dev/null
use_server_of lmx-serv.log
expect "using TCP port" cat lmx-serv.log
is_private "$(dirname "$(compgen -G "$WINEPREFIX/drive_c/ProgramData/Seatwarden/*/journal.db")")"

echo "Checking out"
run=(wine lmxrun.exe --vendor-key keys/acme.pub --feature solver --)
licstat=(lmxendutil -licstat -network -host "$LMX_LICENSE_PATH")
status=(wine "${licstat[@]}")
expect "1 of 2 license(s) used" "${run[@]}" "${licstat[@]}"
start holder.log env XDG_DATA_HOME="$work/store" "$linux/lmxrun" --vendor-key keys/acme.pub --feature solver -- sh -c 'echo HELD; exec cat'
wait_until grep -q HELD holder.log
expect "2 of 2 license(s) used" "${run[@]}" "${licstat[@]}"

echo "Finding scripts, and giving them text as text"
mkdir scripts
printf '@echo got [%%1] [%%2] from %%LMX_LICENSE_SOURCE%%\r\n' >scripts/job.cmd
export WINEPATH='C:\License Server\scripts'
expect 'got [plain] ["a & echo run"] from network' "${run[@]}" job plain 'a & echo run'
expect "line break" "${run[@]}" job $'a\nb'
expect "cannot run 'nothing'" "${run[@]}" nothing

echo "Borrowing, while another process has the store open"
store=$(compgen -G "$WINEPREFIX/drive_c/users/*/AppData/Local/seatwarden")
is_private "$store/acme.store"
mkfifo "$work/release"
(cd "$store" && exec wine cmd /c '>>acme.store set /p line=') <>"$work/release" &
wait_until sh -c "find /proc/[0-9]*/fd -lname '$store/acme.store' | grep ."
start borrow.log env LMX_BORROW=2 "${run[@]}" job
wait_until sh -c "find '$store' -name '*.tmp' -not -newermt '1 second ago' | grep ."
echo >"$work/release"
wait_until grep -q "from borrow" borrow.log

echo "Reloading and stopping"
expect Reloaded wine lmxendutil.exe -restartserver -host "$LMX_LICENSE_PATH"
expect "2 of 2 license(s) used" "${status[@]}"
wine net stop lmx-serv >/dev/null
expect STOPPED wine sc query lmx-serv
expect "Stopped. Seats, borrows and the queue are kept" cat lmx-serv.log
expect "from borrow" "${run[@]}" job
expect "Removed the service" wine lmx-serv.exe -uninstall_service
! wine reg query 'HKLM\SYSTEM\CurrentControlSet\Services\lmx-serv' >/dev/null 2>&1 || fail "The service is still there."

echo "Serving from a console, with the seats and the borrow of before"
start console.log env --default-signal=INT wine lmx-serv.exe -config site/lmx-serv.cfg -port "${LMX_LICENSE_PATH%@*}"
wait_until grep -q restored holder.log
expect "2 of 2 license(s) used" "${status[@]}"
kill -INT "${started[-1]}"
wait_until grep -q Stopped console.log
