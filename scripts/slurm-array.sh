#!/usr/bin/env bash
# One job spread over a Slurm job array: a seed and a directory for each task, and a merge at the end.
#
#     scripts/slurm-array.sh [search|floor|simulate] CONFIG DIR [SBATCH OPTION]... [-- INSTANTON OPTION...]
#     scripts/slurm-array.sh configs/long.toml runs/array --array=1-32 --cpus-per-task=8 --time=2:00:00
#     scripts/slurm-array.sh floor my.toml runs/floor --array=1-16 -- --ebn0 5,6 --seconds 3000
#
# Run it on the login node, with `instanton` on the PATH or named by INSTANTON. A task that is near its time
# limit saves, and requeues itself if its budget carries over. Running it again resumes.
#
#SBATCH --job-name=instanton
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60

# No -u: before bash 4.4 it takes an empty array for an unset one.
set -eo pipefail

refuse() {
    echo "$1" >&2
    exit 2
}

# Links are not followed, since a compute node may mount their targets elsewhere.
absolute() {
    case $1 in
        /*) echo "$1" ;;
        *) echo "$PWD/$1" ;;
    esac
}

submit() {
    local command=search
    # A config may itself be named like a command.
    if [[ $1 =~ ^(search|floor|simulate)$ && ! (-f $1 && ($# -lt 3 || $3 == -*)) ]]; then
        command=$1
        shift
    fi
    (($# >= 2)) || refuse "$(sed -n '2,9s/^# \?//p' "$0")"
    local config dir instanton
    config=$(absolute "$1")
    dir=$(absolute "$2")
    [[ -r $config ]] || refuse "cannot read the config $1"
    instanton=$(command -v "${INSTANTON:-instanton}") || refuse "cannot find ${INSTANTON:-instanton}; set INSTANTON"
    instanton=$(absolute "$instanton")
    shift 2

    # The merge takes the same partition and account, and is no array.
    local for_array=() for_merge=()
    while (($#)) && [[ $1 != -- ]]; do
        for_array+=("$1")
        case $1 in
            -a | --array) shift && for_array+=("$1") ;;
            -a* | --array=*) ;;
            *) for_merge+=("$1") ;;
        esac
        shift || refuse "--array needs a value"
    done
    (($# == 0)) || shift

    # A job may have neither this environment nor this directory, so all that it needs is an argument.
    local script context array
    script=$(absolute "$0")
    context=("$PWD" "$instanton" "$(dirname "$(command -v sbatch)")" "$command" "$dir")
    mkdir -p "$dir"
    local logs=${dir//%/%%}
    array=$(sbatch --parsable --array=1-8 "${for_array[@]}" --output="$logs/slurm-%a.log" \
        "$script" --task "${context[@]}" "$config" "$@")
    array=${array%%;*}
    sbatch --parsable "${for_merge[@]}" --cpus-per-task=1 --dependency="afterany:$array" \
        --job-name=instanton-merge --output="$logs/slurm-merge.log" "$script" --merge "${context[@]}" > /dev/null
    echo "Submitted job array $array."
    [[ $command != search ]] || echo "Follow it with: $instanton watch $dir/task-*"
    echo "The result will be in $dir/merged"
}

# Whether a task that was stopped has work left that another turn would bring nearer to its end.
# A budget of --seconds starts afresh in each turn, so it would never be met.
deserves_another_turn() {
    local out=$1
    shift
    case $command in
        search) [[ $("$instanton" status "$out") == stopped* ]] ;;
        simulate) [[ " $*" =~ \ --(frames|errors)[\ =] ]] ;;
        *) false ;;
    esac
}

task() {
    local config=$1 out=$dir/task-$SLURM_ARRAY_TASK_ID out_of_time=no status
    shift
    local seed=(--seed "$SLURM_ARRAY_TASK_ID")
    [[ $command != search ]] || seed=(--set "search.seed=$SLURM_ARRAY_TASK_ID")
    "$instanton" "$command" "$config" "$@" "${seed[@]}" --out "$out" --plain &
    local worker=$!
    trap 'out_of_time=yes; kill -TERM $worker 2> /dev/null || true' USR1
    # On a cancel or a preemption the worker gets time to save. Slurm itself requeues after a preemption.
    trap 'kill -TERM $worker 2> /dev/null || true' TERM
    # A trap cuts `wait` short, with a status above 128.
    while status=0; wait $worker || status=$?; ((status > 128)) && kill -0 $worker 2> /dev/null; do :; done
    if [[ $out_of_time == yes ]] && deserves_another_turn "$out" "$@"; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
    exit $status
}

merge() {
    # A task that never saved anything must not cost the others their merge.
    local saved=() task files
    for task in "$dir"/task-*/; do
        files=("$task"*.json)
        if [[ -e ${files[0]} ]]; then saved+=("${task%/}"); fi
    done
    ((${#saved[@]})) || refuse "no task has saved anything; see $dir/slurm-*.log"
    "$instanton" merge "${saved[@]}" --out "$dir/merged"
}

case $1 in
    --task | --merge)
        job=${1#--} instanton=$3 command=$5 dir=$6 PATH=$PATH:$4
        # Relative paths among the options mean what they meant on the login node, where that can be had.
        cd "$2" || true
        shift 6
        "$job" "$@"
        ;;
    *) submit "$@" ;;
esac
