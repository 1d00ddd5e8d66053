"""The named suites, and their problems as files."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import h5py

from .process import output_of

EXTENSIONS = (".dat-s", ".dat-s.gz", ".sdpa", ".h5", ".cbf", ".cbf.gz", ".mat", ".mat.gz")


@dataclass(frozen=True)
class Suite:
    """Sizes (n, m, p) of RAND problems to generate, and patterns for the names of files to find."""

    summary: str
    rand: Sequence[tuple[int, int, int]] = ()
    patterns: Sequence[str] = ()


SUITES = {
    "tiny": Suite("two very small RAND problems, to try the harness", [(12, 30, 3), (20, 60, 4)]),
    "rand": Suite(
        "RAND up to order 3000",
        [(300, 20_000, 4), (1000, 200_000, 4), (1500, 800_000, 5)]
        + [(2000, 1_000_000, 4), (3000, 2_000_000, 4)],
    ),
    "maxcut": Suite("SDPLIB's max-cut problems", patterns=["maxG*", "mcp*"]),
    "theta": Suite("Lovász numbers", patterns=["theta*", "keller*", "hamming*"]),
    "league": Suite("the same files for `auto`, fixed methods and peers, ranked", patterns=["*"]),
    "scaling": Suite("a few iterations on 1 to 64 ranks: memory, traffic and counted work"),
    "files": Suite("every problem file given, or in the folders given", patterns=["*"]),
}


@dataclass(frozen=True)
class Instance:
    """A problem, given as a file or as the arguments of `blocksdp generate`."""

    name: str
    source: Path | Sequence[object]


def instances_of(suite: Suite, places: Sequence[Path]) -> list[Instance]:
    """Those that the suite generates, and those that it finds among the files and folders."""
    instances = [
        Instance(f"rand-{n}-{m}-{p}", ["rand", "--n", n, "--m", m, "--p", p, "--seed", 1])
        for n, m, p in suite.rand
    ]
    for place in places:
        for path in sorted(place.iterdir()) if place.is_dir() else [place.resolve(strict=True)]:
            names = [path.name.removesuffix(end) for end in EXTENSIONS if path.name.endswith(end)]
            if not names or not any(fnmatchcase(names[0], wanted) for wanted in suite.patterns):
                continue
            is_taken = any(instance.name == names[0] for instance in instances)
            instances.append(Instance(str(path) if is_taken else names[0], path.absolute()))
    return instances


class ProblemFiles:
    """One problem in each format that a solver asks for, made outside the timed runs."""

    def __init__(self, instance: Instance, executable: str, folder: Path) -> None:
        self._executable = executable
        self._folder = folder
        if isinstance(instance.source, Path):
            self.original = instance.source
        else:
            self.original = folder / "problem.h5"
            output_of(executable, "generate", *instance.source, "-o", self.original)

    def as_format(self, extension: str) -> Path:
        """The original itself, if it has that extension."""
        if self.original.name.endswith(extension):
            return self.original
        copy = self._folder / f"problem{extension}"
        if not copy.exists():
            output_of(self._executable, "convert", self.original, copy)
        return copy

    def objective_sign(self, extension: str) -> int:
        """What turns an objective in that format into the original's. SDPA files maximise."""
        if extension != ".dat-s":
            return 1
        with h5py.File(self.as_format(".h5")) as file:
            minimises = file.attrs.get("sense", "min") in ("min", b"min")
        return -1 if minimises else 1

    def largest_order(self) -> int:
        """Of the PSD blocks, or 0."""
        with h5py.File(self.as_format(".h5")) as file:
            blocks = zip(file["blocks/kind"].asstr()[:], file["blocks/size"], strict=True)
            return max((int(size) for kind, size in blocks if kind == "psd"), default=0)
