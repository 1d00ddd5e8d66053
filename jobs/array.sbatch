#!/usr/bin/env bash
# Solves every problem in a folder, as a job array:
#
#   sbatch --array=0-19 jobs/array.sbatch FOLDER [SOLVE OPTIONS]
#
# Each task takes the next file that is free, so any list of tasks will do. For each FILE it writes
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

# Load here the modules that blocksdp was built with.

# Slurm does not tell a task which others there are, as with --array=1,5,7. So a task claims each
# file by making a link, which only one can do. A requeued task finds its own links again.
claims=results/.claims/$SLURM_ARRAY_JOB_ID
mkdir -p "$claims"
claim() {
  ln -sT "$SLURM_ARRAY_TASK_ID" "$claims/$1" 2>/dev/null ||
    [[ $(readlink "$claims/$1") == "$SLURM_ARRAY_TASK_ID" ]]
}

worst=0
for problem in "${problems[@]}"; do
  name=$(basename "$problem")
  result=results/$name
  grep -qsE '"status": "(solved|.*infeasible)"' "$result.json" && continue
  claim "$name" || continue

  code=0
  srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    --wait="${SLURM_WAIT:-60}" \
    "${BLOCKSDP:-blocksdp}" solve "$problem" -o "$result.solution.h5" \
    --summary "$result.json" "${@:2}" >"$result.log" 2>&1 || code=$?
  echo "$problem: exit code $code"
  ((code != 4)) || exit 4 # The time is up.
  worst=$((code > worst ? code : worst))
done
exit "$worst"
