"""The results as Markdown, and as a performance profile."""

import math
import statistics
from collections.abc import Iterable, Sequence
from html import escape

from .measure import Record

COLUMNS = ("Problem", "Solver", "Status", "Seconds", "Wall", "In E(n)", "Accuracy", "Objective")
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def table_row(cells: Iterable[object]) -> str:
    """One line of a Markdown table."""
    return "| " + " | ".join(map(str, cells)) + " |"


def table_head(columns: Sequence[str]) -> str:
    """Its first two lines."""
    return table_row(columns) + "\n" + "|---" * len(columns) + "|"


def row_of(record: Record) -> str:
    """The record under COLUMNS."""
    units = record.seconds / record.yardstick_seconds
    own = "" if record.checked or math.isnan(record.accuracy) else " (its own figure)"
    return table_row(
        [
            record.problem,
            record.solver,
            record.status + ("" if record.accepted else ", not counted"),
            rounded(record.seconds),
            rounded(record.wall_seconds),
            "" if math.isnan(units) else f"{rounded(units)} E({record.order})",
            "unknown" if math.isnan(record.accuracy) else f"{record.accuracy:.1e}{own}",
            "" if math.isnan(record.objective) else f"{record.objective:.8g}",
        ]
    )


def totals(records: Sequence[Record], blas: dict[str, str]) -> str:
    """A row for each solver in `blas`, with its time against the first one's."""
    first = next(iter(blas))
    base = _accepted_seconds(records, first)
    columns = ("Solver", "BLAS", "Counted", "Time-outs", f"Time against {first}, geometric mean")
    lines = [table_head(columns)]
    for solver, library in blas.items():
        own = [record for record in records if record.solver == solver]
        seconds = _accepted_seconds(records, solver)
        ratios = [seconds[problem] / base[problem] for problem in seconds if problem in base]
        mean = f"{rounded(statistics.geometric_mean(ratios))} over {len(ratios)}" if ratios else ""
        late = sum(record.status in ("time-out", "time_limit") for record in own)
        lines.append(table_row([solver, library, f"{len(seconds)} of {len(own)}", late, mean]))
    return "\n".join(lines)


def profile(records: Sequence[Record]) -> dict[str, list[float]]:
    """For each solver, its time over the best one's on each problem where it counts, sorted."""
    best: dict[str, float] = {}
    accepted = [record for record in records if record.accepted]
    for record in accepted:
        best[record.problem] = min(record.seconds, best.get(record.problem, math.inf))
    return {
        solver: sorted(r.seconds / best[r.problem] for r in accepted if r.solver == solver)
        for solver in dict.fromkeys(record.solver for record in records)
    }


def profile_svg(records: Sequence[Record]) -> str:
    """The share of the problems that each solver does within a factor of the best time."""
    ratios = profile(records)
    problems = len({record.problem for record in records})
    doublings = 1 + int(math.log2(max((max(own) for own in ratios.values() if own), default=1)))
    left, right, top, bottom = 60, 560, 20, 320

    def across(ratio: float) -> float:
        return left + (right - left) * math.log2(ratio) / doublings

    def up(share: float) -> float:
        return bottom - (bottom - top) * share

    parts = [_text((left + right) / 2, bottom + 40, "time over the best solver's", "middle")]
    for share in (0, 0.25, 0.5, 0.75, 1):
        parts.append(f'<path d="M{left} {up(share)}H{right}" stroke="#e3e6ea"/>')
        parts.append(_text(left - 8, up(share) + 4, f"{share:.0%}", "end"))
    for power in range(0, doublings + 1, 1 + doublings // 10):
        parts.append(_text(across(2**power), bottom + 18, str(2**power), "middle"))
    for k, (solver, own) in enumerate(ratios.items()):
        steps = "".join(f"H{across(r):.1f}V{up(n / problems):.1f}" for n, r in enumerate(own, 1))
        path = f"M{left} {bottom}{steps}H{right}M{right + 20} {top + 20 * k}h18"
        colour = COLOURS[k % len(COLOURS)]
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(_text(right + 44, top + 20 * k + 4, solver, "start"))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="720" height="370" font-family="sans-serif" '
        'font-size="12">\n<rect width="720" height="370" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _accepted_seconds(records: Sequence[Record], solver: str) -> dict[str, float]:
    return {r.problem: r.seconds for r in records if r.solver == solver and r.accepted}


def rounded(value: float) -> str:
    """To three digits, without an exponent for large values."""
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
