"""Runs a solver on a problem, and judges what it returns."""

import math
import re
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from .process import run_timed
from .solvers import Claim, Solver, Task
from .suites import ProblemFiles

CHECK_LIMIT = 3600


@dataclass(frozen=True)
class Rules:
    """What is the same for every solver."""

    executable: str
    tol: float
    accept: float
    time_limit: float
    repeats: int
    is_strict: bool = False
    """Whether blocksdp must meet `tol` itself rather than `accept`."""


@dataclass(frozen=True)
class Record:
    """A row of the table. Unless `checked`, the accuracy is the solver's own figure, or NaN."""

    problem: str
    solver: str
    status: str
    seconds: float
    wall_seconds: float
    accuracy: float = math.nan
    objective: float = math.nan
    checked: bool = False
    accepted: bool = False
    order: int = 0
    yardstick_seconds: float = math.nan


def measure(name: str, files: ProblemFiles, solver: Solver, rules: Rules, log: Path) -> Record:
    """The run of median time. One that is not accepted is not repeated."""
    records = []
    for _ in range(rules.repeats):
        with tempfile.TemporaryDirectory(dir=log.parent) as folder:
            task = Task(files, Path(folder), rules.tol, rules.time_limit)
            records.append(_run_once(name, solver, task, rules))
            shutil.copy(task.folder / "log", log)
        if not records[-1].accepted:
            return records[-1]
    return sorted(records, key=lambda record: record.seconds)[len(records) // 2]


def _run_once(name: str, solver: Solver, task: Task, rules: Rules) -> Record:
    limit = rules.time_limit + solver.grace
    run = run_timed(solver.command(task), task.folder / "log", solver.threads, limit)
    claim = Claim("time-out", run.seconds) if run.timed_out else solver.claim(task, run)
    record = Record(name, solver.name, claim.status, claim.seconds, run.seconds)
    if claim.solution is not None:
        problem = task.files.as_format(solver.extension)
        record = _judged(record, problem, claim.solution, rules.executable)
        sign = task.files.objective_sign(solver.extension)
        record = replace(record, objective=sign * record.objective)
    elif claim.accuracy is not None:
        record = replace(record, accuracy=claim.accuracy)
    in_time = record.status != "time_limit" and record.seconds < rules.time_limit
    needed = rules.tol if rules.is_strict and solver.applies_our_test else rules.accept
    return replace(record, accepted=in_time and record.accuracy <= needed)


def _judged(record: Record, problem: Path, solution: Path, executable: str) -> Record:
    command = [executable, "check", problem, solution]
    output = run_timed(command, solution.with_name("check"), 1, CHECK_LIMIT).output

    def figure(label: str) -> float:
        found = re.search(rf"^(?:{label}) +(\S+)", output, re.MULTILINE)
        return float(found[1]) if found else math.nan

    accuracy = figure("accuracy|violation")
    return replace(record, accuracy=accuracy, objective=figure("objective"), checked=True)
