"""E(n): the seconds of one dsyevd with vectors, on one thread, in the LAPACK that blocksdp links.

NumPy ships a LAPACK of its own, which may be faster or slower, so the call goes through ctypes.
"""

import ctypes
import re
import statistics
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

from .process import output_of


def linked_blas(program: str) -> list[str]:
    """The files of the shared BLAS and LAPACK libraries that the program loads."""
    listing = subprocess.run(["ldd", program], capture_output=True, text=True, check=False).stdout
    paths = re.findall(r"lib(?:lapack|blas|openblas|flexiblas|blis|mkl_)\S* => (/\S+)", listing)
    return sorted({str(Path(path).resolve()) for path in paths})


def blas_name(program: str) -> str:
    """In a few words, from the libraries that it loads or else from its own text."""
    libraries = linked_blas(program)
    for path in [*libraries, program]:
        if version := re.search(rb"OpenBLAS \d+(\.\d+)+", Path(path).read_bytes()):
            return version[0].decode() + (", linked in" if path == program else "")
    if libraries:
        return ", ".join(Path(path).name for path in libraries)
    has_openblas = b"OPENBLAS_NUM_THREADS" in Path(program).read_bytes()
    return "OpenBLAS, linked in" if has_openblas else "unknown"


@cache
def eigendecomposition_seconds(order: int, executable: str) -> float:
    """Timed in a process of its own, since a BLAS reads its thread count when it is loaded."""
    return float(output_of(sys.executable, "-m", __name__, order, *linked_blas(executable)))


def _time_once(lapack: ctypes.CDLL, order: int) -> float:
    matrix = np.random.default_rng(1).normal(size=(order, order))
    values = np.empty(order)
    work, integer_work = np.ones(1), np.ones(1, np.intc)
    info = ctypes.c_int()

    def call(work_length: int, integer_length: int) -> None:
        n, lwork, liwork = (
            ctypes.byref(ctypes.c_int(k)) for k in (order, work_length, integer_length)
        )
        arguments = n, matrix.ctypes, n, values.ctypes, work.ctypes, lwork, integer_work.ctypes
        letter = ctypes.c_size_t(1)
        lapack.dsyevd_(b"V", b"L", *arguments, liwork, ctypes.byref(info), letter, letter)
        if info.value != 0:
            raise RuntimeError(f"dsyevd failed with info = {info.value}")

    call(-1, -1)
    work, integer_work = np.ones(int(work[0])), np.ones(integer_work[0], np.intc)
    start = time.perf_counter()
    call(len(work), len(integer_work))
    return time.perf_counter() - start


def main(order: str, *libraries: str) -> None:
    """Prints the median of five timings."""
    lapacks = [library for library in map(ctypes.CDLL, libraries) if hasattr(library, "dsyevd_")]
    if not lapacks:
        sys.exit("blocksdp loads no shared library with dsyevd")
    print(statistics.median(_time_once(lapacks[0], int(order)) for _ in range(5)))


if __name__ == "__main__":
    main(*sys.argv[1:])
