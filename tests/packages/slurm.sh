#!/usr/bin/env bash
# The Slurm recipe under a real controller and node, in a network namespace, with jobs of another user.
if [ "${1:-}" != --inside ]; then
  "$(dirname "$0")/../../scripts/install-tools" acl iproute2 munge slurm-client slurmctld slurmd >/dev/null
  exec unshare --net --mount "$0" --inside
fi
. "$(dirname "$0")/common.sh"
ip link set lo up
# Slurm finds no address for localhost on a machine that has only loopback.
ip address add 192.0.2.1/32 dev lo
chmod 755 "$work"
mkdir -m 777 jobs
mkdir -m 711 tokens
mkdir spool state

unpack linux-x64
PATH=$work/linux-x64:$PATH
make_site lmxvendor
printf 'FEATURE %s { COUNT = 3 SHARE = VIRTUAL }\n' mesher post >cluster.template
lmxvendor issue cluster.template --key keys/acme.key --out site/cluster.lic >/dev/null
serve lmx-serv
cp keys/acme.pub .
(umask 077 && echo sesame >password)
sed "s#^PATH=#&$work/linux-x64:#; s#^server=.*#server=$LMX_LICENSE_PATH#; s#^features=.*#features=(mesher post)#
  s#^password_file=.*#password_file=$work/password#; s#^token_directory=.*#token_directory=$work/tokens#" \
  linux-x64/seatwarden-slurm >recipe
chmod 755 recipe

mkdir -p /run/munge /etc/slurm
mount -t tmpfs -o mode=755 none /run/munge
mount -t tmpfs -o mode=755 none /etc/slurm
mungekey --create --keyfile munge.key
start munge.log munged --foreground --force --key-file "$work/munge.key" --seed-file "$work/munge.seed"
wait_until munge --no-input
cat >/etc/slurm/slurm.conf <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
NodeName=node NodeAddr=127.0.0.1
PartitionName=all Nodes=node Default=YES
AuthInfo=cred_expire=5
SchedulerParameters=sched_interval=1
Licenses=mesher:3,post:3,other:1
PrologSlurmctld=$work/recipe
EpilogSlurmctld=$work/recipe
TaskProlog=$work/recipe
END
start slurmctld.log slurmctld -D
start slurmd.log slurmd -D -N node
wait_until sh -c 'sinfo --noheader | grep -q idle'

submit() { setpriv --reuid nobody --regid nogroup --clear-groups sbatch --parsable --chdir jobs --output %j.out "$@"; }
desktop() { lmxrun --vendor-key acme.pub --feature "$@"; }
status() { lmxendutil -licstat -host "$LMX_LICENSE_PATH"; }
desktops_have_the_rest() { [ "$(status | grep -c 'used by root')" = 2 ]; }
is_free() { desktop "$1" --count 3 -- true; }
take='lmxrun --vendor-key ../acme.pub --feature'

echo "A job finds its seats, which nobody else could take meanwhile."
job=$(submit --time 1-02:09 --licenses mesher:2,other,post --wrap "echo started; until [ -e go ]; do sleep 0.1; done
  $take mesher --count 2 -- $take post -- echo solved")
wait_until grep -q started "jobs/$job.out"
expect LMX_NOT_ENOUGH_LICENSES desktop mesher --count 2 -- true
expect "Set aside for a job: 2 until $(date -d '+26 hours 10 minutes' +%F)" status
expect "Permission denied" setpriv --reuid daemon cat "tokens/$job"
cp "tokens/$job" secrets
start mesher.log lmxrun --vendor-key acme.pub --feature mesher -- cat
start post.log lmxrun --vendor-key acme.pub --feature post --count 2 -- cat
wait_until desktops_have_the_rest
touch jobs/go
wait_until grep -q solved "jobs/$job.out"
wait_until test ! -e "tokens/$job"
! grep -if secrets ./*.log || fail "A token is in a log."

echo "A job whose seats a desktop has goes back to the queue, and keeps none."
job=$(submit --licenses mesher:2,post:2 --wrap "$take post --count 2 -- echo solved")
wait_until sh -c "scontrol show job $job | grep -q 'Restarts=1' && squeue --noheader --states PENDING | grep -q ."
[ "$(grep -c "RESERVATION mesher" server.log)" = 4 ] || fail "It did not reserve and release: $(cat server.log)"
expect fits desktop mesher --count 2 -- echo fits
kill "${started[@]: -2}"
wait_until is_free post
scontrol update job "$job" StartTime=now
wait_until grep -q solved "jobs/$job.out"
wait_until is_free mesher
