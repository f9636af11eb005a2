#!/usr/bin/env bash
# The Slurm recipe under a real controller and node, with jobs of another user. Its namespaces end the keeper with the test.
if [ "${1:-}" != --inside ]; then
  "$(dirname "$0")/../../scripts/install-tools" acl iproute2 munge slurm-client slurmctld slurmd >/dev/null
  exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" --inside
fi
. "$(dirname "$0")/common.sh"
ip link set lo up
# Slurm finds no address for localhost on a machine that has only loopback.
ip address add 192.0.2.1/32 dev lo
chmod 755 "$work"
mkdir -m 777 jobs
mkdir -m 711 tokens
mkdir spool state spies

unpack linux-x64
PATH=$work/linux-x64:$PATH
make_site lmxvendor
printf 'FEATURE %s { COUNT = 3 SHARE = VIRTUAL }\n' mesher post >cluster.template
lmxvendor issue cluster.template --key keys/acme.key --out site/cluster.lic >/dev/null
serve lmx-serv
server=${started[-1]}
cp keys/acme.pub .
(umask 077 && echo sesame >password)

# The recipe's commands are recorded. A file squeue.answer stands for a Slurm that knows a|b, which came with 25.05.
cat >spies/squeue <<END
#!/bin/sh
echo "\$*" >>$work/squeue.calls
[ ! -e $work/squeue.fails ] || exit 1
case "\$*" in *LicensesAlloc*) exec cat $work/squeue.answer ;; esac
exec $(command -v squeue) "\$@"
END
cat >spies/lmxendutil <<END
#!/bin/bash
echo "\$*" >>$work/lmxendutil.calls
case "\$*" in *' -reserve '*) exec > >(tee -a $work/secrets) ;; esac
exec $work/linux-x64/lmxendutil "\$@"
END
printf '#!/bin/sh\nexec cat >>%s/recipe.log\n' "$work" >spies/logger
chmod 755 spies/*
touch squeue.calls

# The first server of the path is dead. Reservations last one minute here, so that the test can outlast one.
sed "s#^PATH=#&$work/spies:#; s#^server=.*#server='1@127.0.0.1;$LMX_LICENSE_PATH'#; s#^features=.*#features=(mesher post)#
  s#^password_file=.*#password_file=$work/password#; s#^token_directory=.*#token_directory=$work/tokens#
  s#^reservation_minutes=.*#reservation_minutes=1#; s#^prolong_seconds=.*#prolong_seconds=8#
  s#^wait_seconds=.*#wait_seconds=#; s#^retry_seconds=.*#retry_seconds=1#
  s#^tokens_per_call=.*#tokens_per_call=1#" linux-x64/seatwarden-slurm >recipe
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
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=node NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=node Default=YES
AuthInfo=cred_expire=5
SchedulerParameters=sched_interval=1,batch_sched_delay=0
Licenses=mesher:3,post:3,other:1
PrologSlurmctld=$work/recipe
EpilogSlurmctld=$work/recipe
TaskProlog=$work/recipe
END
start slurmctld.log slurmctld -D
controller=${started[-1]}
start slurmd.log slurmd -D -N node
wait_until sh -c 'sinfo --noheader | grep -q idle'

as_user=(setpriv --reuid nobody --regid nogroup --clear-groups)
take='lmxrun --vendor-key ../acme.pub --feature'
submit() { "${as_user[@]}" sbatch --parsable --chdir jobs --output %j.out "$@"; }
# submit_paused COMMAND FLAG...: starts a job, which runs the command at `resume`.
submit_paused() {
  job=$(submit "${@:2}" --wrap "echo started; until [ -e go.\$SLURM_JOB_ID ]; do sleep 0.2; done; $1")
  wait_until grep -q started "jobs/$job.out"
}
resume() { touch "jobs/go.$job"; }
has_solved() { grep -q solved "jobs/$job.out"; }
job_is() { scontrol show job "$job" | grep -q "$1"; }
desktop() { lmxrun --vendor-key acme.pub --feature "$@"; }
status() { lmxendutil -licstat; }
has_free() { [ "$(lmxendutil -licfree -feature "$1")" = "$1 $2 3" ]; }
all_is_free() { has_free mesher 3 && has_free post 3; }
has_no_keeper() { flock --nonblock tokens/keeper.lock true; }
is_at_rest() { [ "$(ls tokens)" = keeper.lock ] && has_no_keeper && all_is_free; }
is_queued() { status | grep -q administrator@scheduler && job_is JobState=CONFIGURING; }
# hook CONTEXT JOB VARIABLE...: runs the recipe as Slurm would.
hook() { env -i "SLURM_SCRIPT_CONTEXT=$1_slurmctld" "SLURM_JOB_ID=$2" SLURM_JOB_UID=0 "${@:3}" ./recipe; }
hold_post() {
  start post.log lmxrun --vendor-key acme.pub --feature post --count 2 -- cat
  holder=${started[-1]}
  wait_until sh -c 'lmxendutil -licstat | grep -q "used by root"'
}
stop() {
  kill "$1"
  wait "$1" || true
}
restart_server() {
  start "server-$SECONDS.log" lmx-serv -config site/lmx-serv.cfg -port "${LMX_LICENSE_PATH%@*}"
  server=${started[-1]}
}
restart_controller() {
  stop "$controller"
  start "slurmctld-$SECONDS.log" slurmctld -D
  controller=${started[-1]}
  wait_until sh -c 'scontrol ping | grep -q UP'
}
# Only the keeper and its commands have its lock file open.
stop_keeper() {
  local process
  for process in /proc/[0-9]*; do
    [ ! "$process/fd/9" -ef tokens/keeper.lock ] || kill "${process#/proc/}" 2>/dev/null || true
  done
  has_no_keeper
}
prolongs() { grep -c -e -prolong lmxendutil.calls || true; }
has_prolonged() { [ "$(prolongs)" -ge "$1" ]; }

echo "A job without our licenses costs no command."
job=$(submit --licenses other --wrap "echo solved")
wait_until job_is JobState=COMPLETED
[ ! -e lmxendutil.calls ] || fail "It asked the server: $(cat lmxendutil.calls)"

echo "A job keeps its seats beyond the first reservation, with a raised limit, a failing squeue and a keeper that is stopped."
submit_paused "$take mesher:2 --feature post -- echo solved" --time 1 --licenses mesher:2,other,post
lapses=$((SECONDS + 62))
scontrol update job "$job" TimeLimit=60
expect LMX_NOT_ENOUGH_LICENSES desktop mesher --count 2 -- true
expect "Permission denied" setpriv --reuid daemon cat "tokens/$job"
wait_until has_prolonged 2
touch squeue.fails
wait_until has_prolonged $(($(prolongs) + 4))
rm squeue.fails
wait_until stop_keeper
start cron.log ./recipe keep
wait_until has_prolonged $(($(prolongs) + 2))
timeout 30 ./recipe keep || fail "A second keeper stayed."
until [ $SECONDS -ge $lapses ]; do wait_until has_prolonged $(($(prolongs) + 1)); done
has_free mesher 1 || fail "The reservation has lapsed: $(status)"
hold_post
resume
wait_until has_solved
wait_until has_free mesher 3

echo "A job that may not be requeued waits for a desktop's seats, holds none meanwhile, and outlasts restarts."
job=$(submit --no-requeue --licenses mesher:2,post:2 --wrap "echo \$LMX_RESERVATION | grep -q , && $take post:2 -- echo solved")
wait_until is_queued
! status | grep "Set aside" || fail "It holds seats while it waits."
stop "$server"
restart_server
wait_until is_queued
restart_controller
wait_until is_queued
stop "$holder"
wait_until has_solved
wait_until is_at_rest

echo "An interactive job waits too."
hold_post
start srun.log "${as_user[@]}" srun --chdir jobs --licenses post:2 sh -c "echo \$LMX_RESERVATION | grep -q . && echo solved"
wait_until sh -c "lmxendutil -licstat | grep -q administrator@scheduler"
stop "$holder"
wait_until grep -q solved srun.log
wait_until is_at_rest

echo "Each task of an array has its own seats."
array=$(submit --array 1-4 --licenses mesher --wrap "echo \${LMX_RESERVATION:?} | cksum >task.\$SLURM_JOB_ID
  until [ -e go.array ]; do sleep 0.2; done; $take mesher -- touch solved.\$SLURM_ARRAY_TASK_ID")
wait_until has_free mesher 0
wait_until has_prolonged $(($(prolongs) + 4))
has_free mesher 0 || fail "The keeper has released a task's seat: $(status)"
touch jobs/go.array
wait_until ls jobs/solved.{1..4}
[ "$(sort -u jobs/task.* | wc -l)" = 4 ] || fail "The tasks of $array did not have a token each."
wait_until is_at_rest

echo "The keeper releases the seats of a job whose epilog found the server away."
submit_paused true --licenses post:3
stop "$server"
resume
wait_until grep -q "JobId=$job EpilogSlurmctld exit status 1" slurmctld*.log
ls tokens/ended."$job".* >/dev/null
restart_server
wait_until is_at_rest

echo "The keeper releases the seats of a job whose epilog never ran."
hook prolog 9000 SLURM_JOB_NAME=lost SLURM_JOB_LICENSES='post@db:2;post'
has_free post 0 || fail "It did not reserve: $(status)"
wait_until is_at_rest
! grep -v -e --all squeue.calls || fail "A prolog or epilog called squeue."

echo "Of a|b, the license that Slurm has chosen is reserved."
printf '9002 mesher:1\n9001 post:2\n' >squeue.answer
# While the test holds the lock, no keeper ends these made-up jobs.
exec 8<tokens/keeper.lock
flock 8
hook prolog 9001 SLURM_JOB_NAME=either SLURM_JOB_LICENSES='mesher|post:2' 8<&-
expect $'mesher 3 3\npost 1 3' lmxendutil -licfree -feature mesher -feature post
! hook prolog 9003 SLURM_JOB_NAME=either SLURM_JOB_LICENSES='mesher|post:2' 8<&- || fail "It guessed Slurm's choice."

echo "Without a keeper, the next prolog releases what an epilog has left."
mv tokens/9001 tokens/ended.9001.1
timeout 30 env SLURM_SCRIPT_CONTEXT=prolog_slurmctld SLURM_JOB_{ID=9004,UID=0,NAME=next,LICENSES=post:3} ./recipe 8<&-
hook epilog 9004 8<&-
exec 8<&-
wait_until is_at_rest

echo "Behind a wrapper that clears the environment, the licenses come from squeue."
job=$(submit --hold --licenses mesher:2 --wrap true)
hook prolog "$job"
has_free mesher 1 || fail "It did not reserve: $(status)"
# The keeper takes a job that is back in Slurm's queue for ended.
wait_until is_at_rest
scancel "$job"

echo "By default a batch job gives its nodes back, also one that may not be requeued, and an interactive job waits on."
cp recipe patient-recipe
sed -i 's#^wait_seconds=.*#wait_seconds=2#' recipe
hold_post
job=$(submit --no-requeue --array 1-2 --licenses post:2 --wrap "$take post:2 -- touch back.\$SLURM_ARRAY_TASK_ID")
for task in 1 2; do
  wait_until sh -c "scontrol --oneliner show job ${job}_$task | grep -q 'JobState=PENDING.* Requeue=0 Restarts=[1-9]'"
done
start srun-again.log "${as_user[@]}" srun --chdir jobs --job-name by-hand --licenses post:2 echo solved
wait_until sh -c 'grep -q -e "--jobs $(squeue --noheader --name by-hand --format %A) .*BatchFlag" squeue.calls'
stop "$holder"
wait_until grep -q solved srun-again.log
wait_until ls jobs/back.{1,2}
wait_until is_at_rest
mv patient-recipe recipe

echo "A job that is cancelled while it waits, or whose prolog times out, strands no seat."
hold_post
job=$(submit --licenses post:2 --wrap "echo solved")
wait_until is_queued
scancel "$job"
cancelled=$SECONDS
wait_until has_free post 1
[ $((SECONDS - cancelled)) -lt 30 ] || fail "The request stayed in the queue until it lapsed."
echo PrologEpilogTimeout=10 >>/etc/slurm/slurm.conf
restart_controller
job=$(submit --licenses post:2 --wrap "$take post:2 -- echo solved")
wait_until job_is 'Restarts=1'
stop "$holder"
wait_until has_solved
wait_until is_at_rest

tr , '\n' <secrets | grep . >token-list
! grep -if token-list ./*.log ./*.calls || fail "A token is in a log or on a command line."
