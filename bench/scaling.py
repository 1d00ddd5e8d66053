"""The scaling suite: what the fullest rank holds, sends and computes, as the ranks grow.

These are counts, so the ranks may far outnumber the cores.
"""

import json
import statistics
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from blocksdp import Problem
from blocksdp.run import launch_words

from .process import output_of, run_timed
from .shapes import Shape
from .tables import rounded, table_head, table_row

RANKS = (1, 4, 16, 64)
COLUMNS = (
    "Problem",
    "Method",
    "Ranks",
    "MB above idle",
    "Of the first row's",
    "Predicted over seen",
    "MB sent",
    "Messages",
    "Work",
    "Over the mean",
)
LEGEND = "Each figure is the fullest rank's. The last four are for one iteration."
STOPPED_SHORT = 3


@dataclass(frozen=True)
class Survey:
    """Runs of one executable, with their logs in one folder."""

    executable: str
    logs: Path
    options: Sequence[str]
    time_limit: float

    def table(
        self, shapes: Mapping[str, Shape], size: float, ranks: Sequence[int]
    ) -> Iterator[str]:
        """Its lines, each as soon as it is known."""
        yield table_head(COLUMNS)
        with tempfile.TemporaryDirectory(dir=self.logs) as folder:
            file = Path(folder) / "problem.h5"
            self._write(["rand", "--n", 5, "--m", 5, "--p", 2, "--seed", 1], file)
            idle = {count: _peak(self._solve("idle", file, count, [])) for count in ranks}
            for name, shape in shapes.items():
                self._write(shape.make(size), file)
                options = [*shape.options, "--max-iterations", str(shape.iterations), *self.options]
                held = []
                for count in ranks:
                    summary = self._solve(name, file, count, options)
                    held.append(_peak(summary) - idle[count])
                    yield _row(name, summary, held[-1], held[0])
        yield f"\n{LEGEND}"

    def _write(self, source: Problem | Sequence[object], file: Path) -> None:
        if isinstance(source, Problem):
            source.write(file)
        else:
            output_of(self.executable, "generate", *source, "-o", file)

    def _solve(self, name: str, file: Path, ranks: int, options: Sequence[str]) -> Any:
        summary = self.logs / f"{name}.{ranks}.json"
        command = [*launch_words(ranks), self.executable, "solve", file, "--summary", summary]
        log = summary.with_suffix(".log")
        if run_timed([*command, *options], log, 1, self.time_limit).code not in (0, STOPPED_SHORT):
            raise RuntimeError(f"{name} on {ranks} ranks failed or ran out of time; see {log}")
        return json.loads(summary.read_text())


def _peak(summary: Any) -> float:
    return float(max(summary["peak_memory_bytes"]))


def _row(name: str, summary: Any, held: float, first_held: float) -> str:
    step = summary["per_iteration"]
    work = [each or 0 for each in step["work"]]
    return table_row(
        [
            name,
            summary["stages"][-1]["method"],
            summary["ranks"],
            rounded(held / 1e6),
            f"{held / first_held:.3f}" if first_held > 0 else "",
            f"{summary['details']['predicted_memory_bytes'] / _peak(summary):.2f}",
            rounded(max(step["sent_bytes"]) / 1e6),
            max(step["sent_messages"]),
            f"{max(work):.2g}",
            f"{max(work) / statistics.mean(work):.2f}" if any(work) else "",
        ]
    )
