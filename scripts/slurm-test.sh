#!/usr/bin/env bash
# Runs slurm-array.sh on a private one-node Slurm, with a requeue, and checks the merged results.
#
#     sudo scripts/slurm-test.sh target/release/instanton
#
# It needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The daemons live in namespaces of
# their own, so they see no other host, and they end with this script. It takes about a minute.
# shellcheck disable=SC2016 # `await` expands its argument anew each time.
set -euo pipefail
if [[ ${1:-} != --inside ]]; then
    exec unshare --net --uts --pid --fork --mount-proc "$0" --inside "$(realpath "${1:?name the binary}")"
fi
export INSTANTON=$2
scripts=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 20 "$work"/*.log "$work"/*/*.log; rm -rf "$work"' EXIT
cd "$work"
chmod 755 .

hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo
mungekey --create --keyfile="$work/munge.key"
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --log-file="$work/munge.log" --seed-file="$work/munge.seed"

export SLURM_CONF=$work/slurm.conf
mkdir state spool
cat > "$SLURM_CONF" << CONF
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=1
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=localhost CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
slurmctld
slurmd

await() {
    for _ in $(seq 600); do
        if eval "$1"; then return; fi
        sleep 0.5
    done
    echo "FAILED: waited in vain for: $1" >&2
    exit 1
}
field() { grep -o "\"$1\": \?[0-9]*" "$2" | head -n 1 | grep -o '[0-9]*$'; }

await '[[ $(sinfo --noheader --format=%t 2> /dev/null) == idle ]]'
printf '[search]\nseconds = 6\n' > config.toml
"$scripts/slurm-array.sh" config.toml array --array=1-3 --cpus-per-task=1 --time=10 --export=NONE --chdir=/

# The signal that Slurm sends a minute before the time limit.
await '[[ $("$INSTANTON" status array/task-1 2> /dev/null) == running*best\ 1* ]]'
scancel --batch --signal=USR1 1_1
await '[[ -z $(squeue --noheader) ]]'

grep resuming array/slurm-1.log
total=0
for task in 1 2 3; do
    "$INSTANTON" status "array/task-$task" | grep ^finished
    [[ $(field seed "array/task-$task/leaderboard.json") == "$task" ]]
    total=$((total + $(field restarts "array/task-$task/leaderboard.json")))
done
cat array/slurm-merge.log
[[ $(field restarts array/merged/leaderboard.json) == "$total" ]]
"$INSTANTON" verify array/merged | tail -n 1

printf '[search]\nthreads = 1\n' > rates.toml
"$scripts/slurm-array.sh" simulate rates.toml counts --array=1-2 --cpus-per-task=1 -- --s2 2 --frames 1000
"$scripts/slurm-array.sh" floor rates.toml floor --array=1-2 --cpus-per-task=1 -- --s2 6 --seconds 2
await '[[ -z $(squeue --noheader) ]]'
cat counts/slurm-merge.log floor/slurm-merge.log
[[ $(field frames counts/merged/simulation.json) == 2000 ]]
[[ -s floor/merged/estimate.json ]]
echo "passed: a search with a requeue and $total restarts, a simulation and a floor, each merged"
