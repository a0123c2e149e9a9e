#!/usr/bin/env bash
# One search spread over a Slurm job array: a seed and a directory for each task, and a merge at the end.
#
#     scripts/slurm-array.sh CONFIG DIR [SBATCH OPTION]...
#     scripts/slurm-array.sh configs/long.toml runs/array --array=1-32 --cpus-per-task=8 --time=2:00:00
#
# Run it on the login node, with `instanton` on the PATH or named by INSTANTON. A task that is near its time
# limit saves and requeues itself, until it has met the budget in CONFIG. Running it again resumes.
#
#SBATCH --job-name=instanton
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60
set -euo pipefail
instanton=${INSTANTON:-instanton}

submit() {
    local config=$1 dir=$2 array
    shift 2
    [[ -r $config ]] || { echo "cannot read the config $config" >&2; exit 2; }
    command -v "$instanton" > /dev/null || { echo "cannot find $instanton; set INSTANTON" >&2; exit 2; }
    mkdir -p "$dir"
    array=$(sbatch --parsable --array=1-8 "$@" --output="$dir/slurm-%a.log" "$0" --task "$config" "$dir")
    array=${array%%;*}
    # The merge takes the same partition and account, and is no array.
    local options=()
    while (($#)); do
        case $1 in
            -a | --array) shift ;;
            -a* | --array=*) ;;
            *) options+=("$1") ;;
        esac
        shift
    done
    sbatch --parsable "${options[@]}" --cpus-per-task=1 --dependency="afterany:$array" \
        --job-name=instanton-merge --output="$dir/slurm-merge.log" "$0" --merge "$dir" > /dev/null
    echo "Submitted job array $array. Follow it with: $instanton watch $dir/task-*"
    echo "The result will be in $dir/merged"
}

task() {
    local config=$1 out=$2/task-$SLURM_ARRAY_TASK_ID requeue=no status
    "$instanton" search "$config" --set "search.seed=$SLURM_ARRAY_TASK_ID" --out "$out" --plain &
    local search=$!
    trap 'requeue=yes; kill -TERM $search 2> /dev/null || true' USR1
    # On a cancel or a preemption the search gets time to save. Slurm itself requeues after a preemption.
    trap 'kill -TERM $search 2> /dev/null || true' TERM
    # A trap cuts `wait` short, with a status above 128.
    while status=0; wait $search || status=$?; ((status > 128)) && kill -0 $search 2> /dev/null; do :; done
    if [[ $requeue == yes && $("$instanton" status "$out") == stopped* ]]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
    exit $status
}

case ${1:-} in
    --task) task "$2" "$3" ;;
    --merge) "$instanton" merge "$2"/task-*/leaderboard.json --out "$2/merged" ;;
    *) (($# >= 2)) || { sed -n '2,8s/^# \?//p' "$0" >&2; exit 2; }; submit "$@" ;;
esac
