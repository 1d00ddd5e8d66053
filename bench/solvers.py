"""How each solver is started, and what it leaves behind."""

import json
import re
import shlex
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from blocksdp import Problem, Solution, pack
from blocksdp.run import launch_words

from .process import Finished, output_of
from .suites import ProblemFiles
from .yardstick import blas_name


@dataclass(frozen=True)
class Task:
    """One run: its problem, its empty folder, and the tolerance to ask for."""

    files: ProblemFiles
    folder: Path
    tol: float
    time_limit: float


@dataclass(frozen=True)
class Claim:
    """What a solver says of its own run. `seconds` leaves out its start-up."""

    status: str
    seconds: float
    solution: Path | None = None
    accuracy: float | None = None


class Solver(ABC):
    """A column of the table."""

    name: str
    extension = ".dat-s"
    """Of the problem file that it reads; empty for the original."""
    threads = 1
    grace = 0.0
    """Seconds past the time limit, for a solver that stops by itself."""
    applies_our_test = False
    """Whether it stops on the test that `blocksdp check` makes."""

    @abstractmethod
    def blas(self) -> str:
        """The library's name."""

    @abstractmethod
    def command(self, task: Task) -> Sequence[object]:
        """Writes any parameter file, and returns the words to run."""

    @abstractmethod
    def claim(self, task: Task, run: Finished) -> Claim:
        """Reads the output of a run that ended by itself."""


class BlockSdp(Solver):
    """With one BLAS thread on each rank."""

    extension = ""
    grace = 60.0
    applies_our_test = True

    def __init__(self, executable: str, ranks: int, options: Sequence[str], name: str = "") -> None:
        self.name = name or f"blocksdp-{ranks}"
        self._executable = executable
        self._words = [*launch_words(ranks), executable, "solve"]
        self._options = options

    def blas(self) -> str:
        return blas_name(self._executable)

    def command(self, task: Task) -> Sequence[object]:
        limits = ["--tol", task.tol, "--time-limit", task.time_limit]
        outputs = ["-o", "solution.h5", "--summary", "summary.json"]
        return [*self._words, task.files.original, *limits, *outputs, *self._options]

    def claim(self, task: Task, run: Finished) -> Claim:
        if not (task.folder / "summary.json").exists():
            return Claim("refused", run.seconds) if run.code == 2 else _failure(run)
        summary = json.loads((task.folder / "summary.json").read_text())
        seconds = summary["seconds"] - summary["phases"].get("startup", 0)
        return Claim(summary["status"], seconds, task.folder / "solution.h5")


class Scs(Solver):
    """From PyPI. "auto" is the best direct solver that the wheel has."""

    extension = ".h5"
    grace = 60.0

    def __init__(self, name: str, linear_solver: str, threads: int) -> None:
        self.name, self.threads = name, threads
        self._linear_solver = linear_solver

    def blas(self) -> str:
        modules = ["_scs_indirect"] if "indirect" in self.name else ["_scs_mkl", "_scs_direct"]
        folder = Path(output_of(sys.executable, "-c", "import scs; print(scs.__path__[0])").strip())
        module = next(path for name in modules for path in folder.glob(f"{name}.*"))
        return "MKL" if "mkl" in module.name else blas_name(str(module))

    def command(self, task: Task) -> Sequence[object]:
        files = [task.files.as_format(self.extension), "solution.h5"]
        options = [self._linear_solver, task.tol, task.time_limit]
        return [sys.executable, "-m", f"{__package__}.run_scs", *files, *options]

    def claim(self, task: Task, run: Finished) -> Claim:
        found = re.search(r"^reported: (.+) in (\S+)$", run.output, re.MULTILINE)
        if found is None:
            return _failure(run)
        status = "time_limit" if "time_limit" in found[1] else found[1]
        return Claim(status, float(found[2]), task.folder / "solution.h5")


class Executable(Solver):
    """Any program that reads SDPA files. {solution} is a file that it writes in CSDP's format."""

    def __init__(self, name: str, template: str, threads: int, errors: str | None = None) -> None:
        self.name, self.threads = name, threads
        self._words = shlex.split(template if "{problem}" in template else template + " {problem}")
        program = shutil.which(self._words[0])
        if program is None:
            raise RuntimeError(f"the program {self._words[0]} was not found")
        self._words[0] = str(Path(program).absolute())
        self._errors = errors

    def blas(self) -> str:
        return blas_name(self._words[0])

    def command(self, task: Task) -> Sequence[object]:
        problem = task.files.as_format(self.extension)
        places = {"problem": problem, "solution": "solution.sol", "tol": task.tol}
        return [word.format_map(places) for word in self._words]

    def claim(self, task: Task, run: Finished) -> Claim:
        solution = task.folder / "solution.sol"
        errors = re.findall(self._errors, run.output) if self._errors else []
        return Claim(
            f"exit {run.code}",
            run.seconds,
            solution if solution.exists() else None,
            max((abs(float(error)) for error in errors), default=None),
        )


class Csdp(Executable):
    """It reads its parameters from the folder in which it runs."""

    def __init__(self, threads: int) -> None:
        super().__init__("csdp", "csdp {problem} {solution}", threads)

    def command(self, task: Task) -> Sequence[object]:
        lines = [f"{name}={task.tol}\n" for name in ("axtol", "atytol", "objtol")]
        (task.folder / "param.csdp").write_text("".join(lines))
        return super().command(task)


class Sdpa(Executable):
    """With its default parameters, but for the tolerance, the objective's range and full digits."""

    def __init__(self, threads: int) -> None:
        template = f"sdpa -ds {{problem}} -o sdpa.out -p param.sdpa -numThreads {threads}"
        super().__init__("sdpa", template, threads)

    def command(self, task: Task) -> Sequence[object]:
        values = [100, task.tol, 100, 2, -1e20, 1e20, 0.1, 0.2, 0.9, task.tol, *["%+.16e"] * 4]
        (task.folder / "param.sdpa").write_text("".join(f"{value} parameter\n" for value in values))
        return super().command(task)

    def claim(self, task: Task, run: Finished) -> Claim:
        phase = re.search(r"phase\.value\s*=\s*(\w+)", run.output)
        if phase is None:
            return _failure(run)
        text = (task.folder / "sdpa.out").read_text()
        minus_y, z, x = (_numbers_after(name, text) for name in ("xVec", "xMat", "yMat"))
        blocks = Problem.read(task.files.as_format(".h5")).blocks
        shapes = [(block.size,) * (2 if block.kind == "psd" else 1) for block in blocks]
        cuts = np.cumsum([np.prod(shape) for shape in shapes])[:-1]
        vectors = {"y": -np.array(minus_y)}
        for name, numbers in (("x", x), ("z", z)):
            parts = list(map(np.reshape, np.split(np.array(numbers), cuts), shapes))
            vectors[name] = pack(blocks, [parts]).toarray().ravel()
        Solution(blocks, vectors).write(task.folder / "solution.h5")
        return Claim(phase[1], run.seconds, task.folder / "solution.h5")


def _numbers_after(name: str, text: str) -> list[float]:
    found = re.search(rf"^{name} =((?:[-+{{}},.\s\de]|nan|inf)*)", text, re.MULTILINE)
    return [float(word) for word in re.findall(r"[^{},\s]+", found[1] if found else "")]


def _failure(run: Finished) -> Claim:
    return Claim(f"exit {run.code}", run.seconds)
