#!/usr/bin/env bash
# Solves one problem on several nodes, with a checkpoint every half hour:
#
#   sbatch --nodes=8 jobs/many-nodes.sbatch PROBLEM.h5 [SOLVE OPTIONS]
#
# It writes NAME.solution.h5, NAME.json and NAME.checkpoint.h5 in the current folder, which every
# node must see. Submitted again, on any number of nodes, it continues from the checkpoint.
# `blocksdp info PROBLEM.h5 --ranks P` predicts the memory of a rank.

#SBATCH --job-name=blocksdp
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=2
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=24:00:00
# Allow for an iteration, a checkpoint, a verification and the solution file.
#SBATCH --signal=USR1@900

set -euo pipefail
problem=${1:?name a problem file}
name=$(basename "${problem%.gz}")
name=${name%.*}

# Load here the modules that blocksdp was built with.

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK
# Without --wait, the other ranks would wait until the time limit for one that has died.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  --wait="${SLURM_WAIT:-60}" \
  "${BLOCKSDP:-blocksdp}" solve "$problem" -o "$name.solution.h5" --summary "$name.json" \
  --checkpoint "$name.checkpoint.h5" --resume --set checkpoint.interval=1800 "${@:2}"
