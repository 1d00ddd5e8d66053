#!/usr/bin/env bash
# Solves a problem that needs longer than the queue allows:
#
#   sbatch jobs/requeue.sbatch PROBLEM [SOLVE OPTIONS]
#
# Before each time limit the run writes NAME.checkpoint.h5 and its best solution so far, and the job
# puts itself back in the queue, at most MAX_REQUEUES times. `scancel` ends it for good.

#SBATCH --job-name=blocksdp
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=1
#SBATCH --mem=0
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# Allow for an iteration, a checkpoint, a verification and the solution file.
#SBATCH --signal=USR1@600

set -euo pipefail
problem=${1:?name a problem file}
name=$(basename "${problem%.gz}")
name=${name%.*}

# Load here the modules that blocksdp was built with.

code=0
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  --wait="${SLURM_WAIT:-60}" \
  "${BLOCKSDP:-blocksdp}" solve "$problem" -o "$name.solution.h5" --summary "$name.json" \
  --checkpoint "$name.checkpoint.h5" --resume "${@:2}" || code=$?

# Exit code 4 is an interruption. A cancelled job never gets here: its SIGTERM ends this shell.
if ((code == 4 && ${SLURM_RESTART_COUNT:-0} < ${MAX_REQUEUES:-30})); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$code"
