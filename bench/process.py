"""Timed runs of other programs."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from blocksdp.run import mpi_environment

ROOT = Path(__file__).resolve().parents[1]
SECONDS_TO_EXIT = 5


@dataclass(frozen=True)
class Finished:
    """How a program ended."""

    code: int
    seconds: float
    timed_out: bool
    output: str


def environment(threads: int) -> dict[str, str]:
    """With so many threads for each process's BLAS, and this package on Python's path."""
    names = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return mpi_environment() | dict.fromkeys(names, str(threads)) | {"PYTHONPATH": path}


def run_timed(command: Sequence[object], log: Path, threads: int, limit: float) -> Finished:
    """Runs in the log's folder, and ends the program and its children after `limit` seconds."""
    with log.open("w") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=log.parent,
            env=environment(threads),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        # Popen.wait(timeout) polls, which would round short times up by as much as 50 ms.
        alarm = threading.Timer(limit, _end, [process])
        alarm.start()
        try:
            process.wait()
        finally:
            seconds = time.perf_counter() - start
            alarm.cancel()
            _end(process)
    return Finished(process.returncode, seconds, seconds >= limit, log.read_text(errors="replace"))


def output_of(*command: object) -> str:
    """The output of a program that must succeed, on one thread."""
    words = [str(word) for word in command]
    done = subprocess.run(words, env=environment(1), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(words)} failed: {done.stderr.strip()}")
    return done.stdout


def _end(process: subprocess.Popen[bytes]) -> None:
    # mpirun passes SIGTERM on to its ranks, which SIGKILL would leave running.
    for stop in (signal.SIGTERM, signal.SIGKILL):
        if process.returncode is None:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, stop)
                process.wait(SECONDS_TO_EXIT)
