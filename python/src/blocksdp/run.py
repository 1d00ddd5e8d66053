"""Runs the executable."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path

from ._hdf5 import FilePath
from .problem import Problem
from .solution import Solution

BAD_INPUT = 2
MESSAGE_PREFIX = "blocksdp: "


class SolverError(RuntimeError):
    """The executable gave no solution."""


class InputError(SolverError, ValueError):
    """The executable refused the problem or a setting."""


def solve(
    problem: Problem | FilePath,
    *,
    ranks: int = 1,
    method: str | None = None,
    tol: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    settings: Mapping[str, object] | None = None,
    warm_start: Solution | FilePath | None = None,
    output: FilePath | None = None,
    verbose: bool = False,
    launcher: str | Sequence[str] | None = None,
    executable: FilePath | None = None,
    directory: FilePath | None = None,
) -> Solution:
    """Solves a problem, or the one in any file that blocksdp reads.

    A run that stops short is no error: look at the solution's status.

    Args:
        ranks: How many MPI ranks to start.
        settings: Any of `blocksdp settings`, by key.
        output: Where to keep the HDF5 solution file.
        verbose: Whether to print the log as it is written.
        launcher: Such as "srun --mpi=pmix"; "-n RANKS" is added. The default is
            $BLOCKSDP_LAUNCHER, or else mpirun if there are several ranks.
        executable: The default is $BLOCKSDP, or else `blocksdp` on the PATH.
        directory: Where temporary files go. All the ranks' nodes must see it.
    """
    if output is not None and Path(output).suffix != ".h5":
        raise ValueError(f"the output must be an .h5 file, not {output}")
    flags = {
        "--method": method,
        "--tol": tol,
        "--max-iterations": max_iterations,
        "--time-limit": time_limit,
    }
    command = [*launch_words(ranks, launcher), find_executable(executable), "solve"]
    command += [f"{flag}={value}" for flag, value in flags.items() if value is not None]
    for key, value in (settings or {}).items():
        command += ["--set", f"{key}={str(value).lower() if isinstance(value, bool) else value}"]

    with tempfile.TemporaryDirectory(prefix="blocksdp-", dir=directory) as name:
        folder = Path(name).resolve()
        solution = Path(output).absolute() if output is not None else folder / "solution.h5"
        summary = folder / "summary.json"
        if warm_start is not None:
            command += ["--warm-start", _as_file(warm_start, folder / "start.h5")]
        command += ["-o", str(solution), "--summary", str(summary)]
        code, messages, last_lines = _run(
            [*command, _as_file(problem, folder / "problem.h5")], verbose
        )

        # The summary is written last, so it shows that the solution file is this run's.
        if not summary.exists():
            failure = InputError if code == BAD_INPUT else SolverError
            raise failure(
                "\n".join(messages or [f"{command[0]} ended with code {code}:", *last_lines])
            )
        for message in messages:
            warnings.warn(message.removeprefix("warning: "), stacklevel=2)
        result = Solution.read(solution)
        figures = json.loads(summary.read_text())
        result.summary |= {key: value for key, value in figures.items() if value is not None}
        return result


def find_executable(executable: FilePath | None = None) -> str:
    """The full path of the executable: as given, or $BLOCKSDP, or `blocksdp` on the PATH."""
    name = os.fspath(executable or os.environ.get("BLOCKSDP") or "blocksdp")
    found = shutil.which(name)
    if found is None:
        raise SolverError(
            f"the executable {name} was not found; install it, or set BLOCKSDP to its path"
        )
    return os.path.abspath(found)


def launch_words(ranks: int, launcher: str | Sequence[str] | None = None) -> list[str]:
    """What comes before the executable on the command line."""
    if ranks < 1:
        raise ValueError(f"ranks must be at least 1, not {ranks}")
    launcher = launcher or os.environ.get("BLOCKSDP_LAUNCHER") or ("mpirun" if ranks > 1 else "")
    words = shlex.split(launcher) if isinstance(launcher, str) else list(launcher)
    if words and shutil.which(words[0]) is None:
        raise SolverError(f"the launcher {words[0]} was not found")
    return [*words, "-n", str(ranks)] if words else []


def mpi_environment() -> dict[str, str]:
    """This process's environment, with what Open MPI needs to start the ranks asked for."""
    defaults = {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    if os.geteuid() == 0:
        defaults |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return defaults | dict(os.environ)


def _as_file(content: Problem | Solution | FilePath, spare: Path) -> str:
    if isinstance(content, Problem | Solution):
        content.write(spare)
        return str(spare)
    return os.path.abspath(content)


def _run(command: list[str], verbose: bool) -> tuple[int, list[str], list[str]]:
    """Returns the exit code, the executable's own messages, and the end of all output."""
    messages = []
    last_lines: deque[str] = deque(maxlen=20)
    with subprocess.Popen(
        command,
        env=mpi_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in map(str.rstrip, process.stdout or ()):
                last_lines.append(line)
                if line.startswith(MESSAGE_PREFIX):
                    messages.append(line.removeprefix(MESSAGE_PREFIX))
                if verbose:
                    print(line, flush=True)
        except BaseException:
            # A notebook's interrupt reaches this process alone. SIGKILL would orphan the ranks.
            process.terminate()
            process.communicate()
            raise
    return process.returncode, messages, list(last_lines)
