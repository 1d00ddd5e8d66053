#!/usr/bin/env bash
# Solves every problem in a folder, as a job array:
#
#   sbatch --array=0-19 jobs/array.sbatch FOLDER [SOLVE OPTIONS]
#
# The array's tasks take the files in turn, so any number of tasks will do. For each FILE it writes
# results/FILE.solution.h5, results/FILE.json and results/FILE.log. A file that has a solution or a
# certificate already is skipped, so submitting again finishes what is left.

#SBATCH --job-name=blocksdp
#SBATCH --array=0-9
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=USR1@120

set -euo pipefail
folder=${1:?name a folder of problems}
mapfile -d '' problems < <(find -L "$folder" -maxdepth 1 -type f -print0 | LC_ALL=C sort -z)
((${#problems[@]} > 0)) || { echo "$folder holds no files" >&2; exit 2; }
mkdir -p results

# Load here the modules that blocksdp was built with.

worst=0
first=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / ${SLURM_ARRAY_TASK_STEP:-1}))
for ((k = first; k < ${#problems[@]}; k += SLURM_ARRAY_TASK_COUNT)); do
  result=results/$(basename "${problems[k]}")
  grep -qsE '"status": "(solved|.*infeasible)"' "$result.json" && continue

  code=0
  srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    "${BLOCKSDP:-blocksdp}" solve "${problems[k]}" -o "$result.solution.h5" \
    --summary "$result.json" "${@:2}" >"$result.log" 2>&1 || code=$?
  echo "${problems[k]}: exit code $code"
  ((code != 4)) || exit 4 # The time is up.
  worst=$((code > worst ? code : worst))
done
exit "$worst"
