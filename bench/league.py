"""The league's standings: how `auto` does beside each fixed method, a release and the peers."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from .measure import Record
from .tables import rounded, table_head, table_row

AUTO = "auto"
BASELINE = "baseline"
SHIFT = 1.0
"""Seconds. Added in the mean, so that start-up and trivial problems do not dominate."""
SLOWER = 1.5


@dataclass(frozen=True)
class Contest:
    """The fixed methods, and how long a run may take."""

    methods: Sequence[str]
    time_limit: float
    is_race: bool = False
    """Whether blocksdp's other runs have only as long as it takes them to lose."""

    def is_cut_short(self, solver: str) -> bool:
        """Whether the solver may get less than the time limit."""
        return self.is_race and solver in (*self.methods, BASELINE)

    def limit_of(self, records: Sequence[Record], problem: str, solver: str) -> float:
        """The seconds that the solver gets, after the runs so far."""
        if not self.is_cut_short(solver):
            return self.time_limit
        names = [AUTO] if solver == BASELINE else [AUTO, *self.methods]
        rivals = [r for r in records if r.problem == problem and r.solver in names]
        return min((r.seconds for r in rivals if r.accepted), default=self.time_limit)

    def over_best_fixed(self, runs: dict[str, Record]) -> float:
        """NaN unless `auto` has run and a fixed method counts. A race gives an upper bound."""
        if AUTO not in runs or not self.methods:
            return math.nan
        names = [*self.methods, AUTO] if self.is_race else self.methods
        counted = [runs[name].seconds for name in names if name in runs and runs[name].accepted]
        return _charged(runs[AUTO], self.time_limit) / min(counted, default=math.nan)


def standings(records: Sequence[Record], contest: Contest) -> str:
    """A run that does not count is charged the time limit."""
    solvers = list(dict.fromkeys(record.solver for record in records))
    problems: dict[str, dict[str, Record]] = {}
    for record in records:
        problems.setdefault(record.problem, {})[record.solver] = record
    in_full = [name for name in solvers if not contest.is_cut_short(name)]
    parts = [
        _by_problem(problems, solvers, contest),
        _by_solver(records, in_full, contest.time_limit),
        _against_fixed(problems, contest),
        _against_baseline(problems, contest.time_limit),
    ]
    return "\n\n".join(filter(None, parts))


def shifted_mean(seconds: Sequence[float]) -> float:
    """The shifted geometric mean."""
    return statistics.geometric_mean(each + SHIFT for each in seconds) - SHIFT


def _charged(record: Record, time_limit: float) -> float:
    return record.seconds if record.accepted else time_limit


def _cell(record: Record | None) -> str:
    if record is None:
        return ""
    if record.accepted:
        return rounded(record.seconds)
    return f"({record.status})" if math.isnan(record.accuracy) else f"({record.accuracy:.0e})"


def _by_problem(
    problems: dict[str, dict[str, Record]], solvers: Sequence[str], contest: Contest
) -> str:
    lines = [table_head(["Problem", *solvers, "Quickest", "auto over the best fixed"])]
    for name, runs in problems.items():
        counted = [record for record in runs.values() if record.accepted]
        quickest = min(counted, key=lambda record: record.seconds).solver if counted else ""
        ratio = contest.over_best_fixed(runs)
        cells = [_cell(runs.get(solver)) for solver in solvers]
        lines.append(
            table_row([name, *cells, quickest, "" if math.isnan(ratio) else f"{ratio:.2f}"])
        )
    return (
        "\n".join(lines) + "\n\nSeconds, or in brackets the accuracy of a run that does not count."
    )


def _by_solver(records: Sequence[Record], solvers: Sequence[str], time_limit: float) -> str:
    lines = [table_head(["Solver", "Solved", f"Seconds, geometric mean shifted by {SHIFT:g}"])]
    for solver in solvers:
        own = [record for record in records if record.solver == solver]
        mean = shifted_mean([_charged(record, time_limit) for record in own])
        solved = sum(record.accepted for record in own)
        lines.append(table_row([solver, f"{solved} of {len(own)}", rounded(mean)]))
    return "\n".join(lines)


def _against_fixed(problems: dict[str, dict[str, Record]], contest: Contest) -> str:
    ratios = {name: contest.over_best_fixed(runs) for name, runs in problems.items()}
    ratios = {name: ratio for name, ratio in ratios.items() if not math.isnan(ratio)}
    if not ratios:
        return ""
    mean = statistics.geometric_mean(ratios.values())
    text = f"auto takes {'at most ' if contest.is_race else ''}{mean:.2f} times the best fixed "
    text += f"method's time, in geometric mean over {len(ratios)} problems."
    seconds = {name: _charged(problems[name][AUTO], contest.time_limit) for name in ratios}
    if long := [name for name in ratios if seconds[name] > SHIFT]:
        worst = max(long, key=ratios.__getitem__)
        text += f" Of those over {SHIFT:g} s the worst is {worst}, at {ratios[worst]:.2f}."
    return text


def _against_baseline(problems: dict[str, dict[str, Record]], time_limit: float) -> str:
    pairs = [(r[AUTO], r[BASELINE]) for r in problems.values() if AUTO in r and BASELINE in r]
    if not pairs:
        return ""
    # An earlier release may stop on a weaker test, and its users still saw `solved`.
    pairs = [
        (new, old)
        for new, old in pairs
        if old.accepted or (old.status == "solved" and old.seconds < time_limit)
    ]
    lost = [new.problem for new, _ in pairs if not new.accepted]
    slower = [
        f"{new.problem} ({new.seconds / old.seconds:.1f} times)"
        for new, old in pairs
        if new.accepted and new.seconds > max(SHIFT, SLOWER * old.seconds)
    ]
    return (
        f"Lost since the baseline: {', '.join(lost) or 'none'}. "
        f"Over {SHIFT:g} s and {SLOWER:g} times slower: {', '.join(slower) or 'none'}."
    )
