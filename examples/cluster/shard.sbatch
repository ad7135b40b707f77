#!/bin/bash
# One shard of a run, as one task of a Slurm job array. See docs/cluster.md.
#
#   sbatch --array=1-8 shard.sbatch SHARDS FOLDER MODEL.yaml -n 1e9 --seed 1
#
# SHARDS is given apart from --array so that one task can be run again alone.
#
#SBATCH --job-name=postsample
#SBATCH --output=postsample-%A-%a.log
#SBATCH --time=01:00:00
#SBATCH --requeue
set -euo pipefail

usage="usage: sbatch --array=1-SHARDS shard.sbatch SHARDS FOLDER MODEL.yaml -n N --seed S [flags]"
shard=${SLURM_ARRAY_TASK_ID:?$usage} shards=${1:?$usage} folder=${2:?$usage}
shift 2

mkdir -p "$folder"
exec postsample sample --shard "$shard/$shards" -o "$folder/part-$shard.csv" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" --timeout none "$@"
