#!/usr/bin/env bash
# Solves one problem on one node:
#
#   sbatch jobs/one-node.sbatch PROBLEM [SOLVE OPTIONS]
#
# It writes NAME.solution.h5 and NAME.json in the current folder. Options given to sbatch replace
# the lines below. Set BLOCKSDP if the executable is not on the PATH.

#SBATCH --job-name=blocksdp
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=1
#SBATCH --mem=0
#SBATCH --time=4:00:00
# Two minutes before the limit, stop and write the best solution so far.
#SBATCH --signal=USR1@120

set -euo pipefail
problem=${1:?name a problem file}
name=$(basename "${problem%.gz}")
name=${name%.*}

# Load here the modules that blocksdp was built with.

srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  --wait="${SLURM_WAIT:-60}" \
  "${BLOCKSDP:-blocksdp}" solve "$problem" -o "$name.solution.h5" --summary "$name.json" "${@:2}"
