#!/usr/bin/env bash
# A study as a Slurm job array, with no driver and no connections between nodes:
#
#     envs/slurm-array.sh PARTS STUDY DIR [options of `pointstudy run`]
#     envs/slurm-array.sh 20 study.yaml results/study
#
# DIR is the study's folder, which ends in its name. Start this where `pointstudy` is on the PATH.
# It submits the parts, and a job that merges them when they have ended. If fits are lacking then,
# as after a wall time or for `precision`, that job submits another round.
#SBATCH --job-name=pointstudy
#SBATCH --cpus-per-task=8
#SBATCH --mem=8G
#SBATCH --time=02:00:00
##SBATCH --partition=normal
##SBATCH --account=my-project
set -euo pipefail
if [ $# -lt 3 ]; then
  echo "usage: slurm-array.sh PARTS STUDY DIR [options of pointstudy run]" >&2
  exit 2
fi
parts=$1 study=$2 folder=$3

# A mistake should show now, and not after hours in the queue.
check() {
  local checked
  checked=$(pointstudy check -- "$study")
  echo "$checked"
  if [[ $checked != "$(basename -- "$folder"): "* ]]; then
    echo "error: DIR must end in the study's name, as in results/NAME, and not be $folder" >&2
    exit 2
  fi
}

submit() {
  local array
  array=$(POINTSTUDY_STAGE=part sbatch --parsable --export=ALL --array="1-$parts" "$0" "$@")
  echo "Submitted the parts as job array ${array%;*}"
  POINTSTUDY_STAGE=merge sbatch --export=ALL --dependency="afterany:${array%;*}" \
    --cpus-per-task=1 "$0" "$@"
}

case ${POINTSTUDY_STAGE:-submit} in
  submit)
    [ -d "$study" ] || check
    POINTSTUDY_REACHED='' submit "$@"
    ;;
  part)
    exec pointstudy run --part "$SLURM_ARRAY_TASK_ID/$parts" --workers "$SLURM_CPUS_PER_TASK" \
      --out="$(dirname -- "$folder")" "${@:4}" -- "$study"
    ;;
  merge)
    pointstudy merge -- "$folder" && exit || status=$?
    # Only the status 1 can mean that fits are lacking, and a round that gained none is the last.
    reached=$(pointstudy status -- "$folder" | grep ' fits (') || exit "$status"
    if [ "$status" != 1 ] || [ "$reached" = "$POINTSTUDY_REACHED" ]; then exit "$status"; fi
    POINTSTUDY_REACHED=$reached submit "$@"
    ;;
esac
