#!/usr/bin/env bash
# Run a chartlm job as a Slurm array and print its merged result.
#
#   slurm-array.sh [--cpus-per-task C] FOLDER N chartlm score|ppl|parse|rerank|filter ARG... > result
#
# Shards and logs go to FOLDER, which every node must see. Run the same command
# again after a failure: only the unfinished shards are redone. A task gets C
# processors, and as many workers. Set sbatch's other options through
# its own variables (SBATCH_PARTITION, SBATCH_TIMELIMIT, ...).
set -euo pipefail

if [ "${1:-}" = --task ]; then
  folder=$2 count=$3
  shift 3
  shard="$folder/$SLURM_ARRAY_TASK_ID.shard"
  "$1" "$2" --shard "$SLURM_ARRAY_TASK_ID/$count" -j "${SLURM_CPUS_PER_TASK:-1}" "${@:3}" >"$shard.part"
  exec mv "$shard.part" "$shard"
fi

cpus=${SBATCH_CPUS_PER_TASK:-${SLURM_CPUS_PER_TASK:-1}}
case ${1:-} in
  --cpus-per-task=*) cpus=${1#*=} && shift ;;
  -c | --cpus-per-task) cpus=${2:-} && shift $(($# > 1 ? 2 : 1)) ;;
esac
if [ $# -lt 4 ] || ! [[ $2 =~ ^[1-9][0-9]*$ && $cpus =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 [--cpus-per-task C] FOLDER N chartlm score|ppl|parse|rerank|filter ARG..." >&2
  exit 2
fi

# Whether a command line names its input, and no pipe. A task would find nothing in one.
reads_only_files() {
  local help arg skip= inputs=0
  help=$("$1" "$2" --help) || exit
  for arg in "${@:3}"; do
    [[ $arg == --*=* ]] && skip=yes arg=${arg#*=}
    [[ $arg == - || $arg == /dev/stdin || $arg == /dev/fd/* || -p $arg ]] && return 1
    if [ -n "$skip" ]; then
      skip=
    elif [[ $arg != -* ]]; then
      inputs=$((inputs + 1))
    elif [[ $arg =~ ^-[-a-z]+$ ]] && grep -Eq -- "^ +(-., )?$arg(, --[-a-z]+)? [^ ]" <<<"$help"; then
      skip=yes # the help shows that this flag takes a value
    fi
  done
  [ "$inputs" -gt 0 ]
}
if ! reads_only_files "${@:3}"; then
  echo "$0: the tasks cannot read standard input or a pipe; save the input to a file, and name it" >&2
  exit 2
fi
mkdir -p -- "$1"
folder=$(cd -- "$1" && pwd) count=$2
shift 2
chartlm=$1

# Shards left by another command, or by older files, would merge into a stale result.
describe_job() {
  local arg flag previous= identify=(-exec cksum {} +)
  [ "$2" != filter ] || identify=(-printf '%s %T@ %p\n') # a corpus is too large to read here, and merge checks its content
  printf '%q\n' "$count" "$@"
  for arg in "${@:3}"; do
    flag=$previous previous=$arg
    [[ $arg == --*=* ]] && flag=${arg%%=*} arg=${arg#*=}
    [[ $arg == /* ]] || arg=./$arg
    if [ -e "$arg" ] && ! [[ $flag =~ ^(--report|--output|-o|--save-mixture)$ ]]; then # outputs are no part of the job
      find -L "$arg" -type f "${identify[@]}" | sort
    fi
  done
}
job=$(describe_job "$@")
if [ -e "$folder/job" ] && [ "$job" != "$(cat "$folder/job")" ]; then
  echo "$0: $folder holds shards of another command, or its files have changed; use a new folder" >&2
  exit 1
fi
printf '%s\n' "$job" >"$folder/job"

unfinished() {
  for ((i = 1; i <= count; i++)); do
    "$chartlm" info "$folder/$i.shard" >/dev/null 2>&1 || echo "$i"
  done | paste -sd, -
}

tasks=$(unfinished)
if [ -n "$tasks" ]; then
  echo "$0: submitting shards $tasks of $count" >&2
  # What failed is judged by the shards, which say more than sbatch's status.
  sbatch --wait --job-name=chartlm --array="$tasks" --cpus-per-task="$cpus" \
    --output="${folder//%/%%}/%a.log" "$0" --task "$folder" "$count" "$@" >&2 || true
  tasks=$(unfinished)
fi
if [ -n "$tasks" ]; then
  echo "$0: shards $tasks did not finish; see their logs in $folder, then run this again" >&2
  exit 1
fi
exec "$chartlm" merge "$folder"/*.shard
