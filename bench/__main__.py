"""Runs blocksdp and its peers on a suite, and saves a table and a performance profile."""

import argparse
import csv
import math
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from blocksdp.run import find_executable

from . import tables
from .measure import Record, Rules, measure
from .process import ROOT, output_of
from .solvers import BlockSdp, Csdp, Executable, Scs, Sdpa, Solver
from .suites import SUITES, Instance, ProblemFiles, instances_of
from .yardstick import eigendecomposition_seconds

PEERS = {
    "scs-direct": lambda threads: Scs("scs-direct", "auto", threads),
    "scs-indirect": lambda threads: Scs("scs-indirect", "cpu_indirect", threads),
    "csdp": Csdp,
    "sdpa": Sdpa,
}
TIMED_ORDERS = range(100, 3001)
"""E(n) means little for a smaller block, and takes minutes for a larger one."""


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:8}{s.summary}" for name, s in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suite", choices=SUITES)
    add("places", nargs="*", type=Path, metavar="PATH", help="problem files, or folders of them")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="of the problems' names")
    add("--ranks", nargs="+", type=int, default=[1], help="peers get the largest as threads")
    add("--peers", nargs="+", default=[], choices=PEERS, metavar="NAME", help=", ".join(PEERS))
    add_pair = partial(add, action="append", nargs=2, default=[])
    add_pair("--peer", metavar=("NAME", "COMMAND"), help="with {problem}, {solution}, {tol}")
    add_pair("--peer-errors", metavar=("NAME", "REGEX"), help="finds its own errors in its log")
    add("--options", type=shlex.split, default=[], help="for `blocksdp solve`, after an =")
    add("--tol", type=float, default=1e-6, help="asked of every solver (default 1e-6)")
    add("--accept", type=float, help="the accuracy at which a run counts (default 100 tol)")
    add("--time-limit", type=float, default=600, help="seconds for a run (default 600)")
    add("--repeats", type=int, default=3, help="runs whose median is taken (default 3)")
    add("--executable", default=os.environ.get("BLOCKSDP", ROOT / "build" / "blocksdp"))
    add("--output", type=Path, help="the results' folder (default build/bench/SUITE)")
    return parser.parse_args()


def solvers_of(arguments: argparse.Namespace, executable: str) -> list[Solver]:
    """blocksdp comes first."""
    threads = max(arguments.ranks)
    errors = dict(arguments.peer_errors)
    return [
        *(BlockSdp(executable, ranks, arguments.options) for ranks in arguments.ranks),
        *(PEERS[name](threads) for name in arguments.peers),
        *(Executable(name, words, threads, errors.get(name)) for name, words in arguments.peer),
    ]


def run_instance(
    instance: Instance, solvers: Sequence[Solver], rules: Rules, logs: Path
) -> Iterator[Record]:
    """A problem that cannot be given to a solver fails that row alone."""
    with tempfile.TemporaryDirectory(dir=logs) as folder:
        files = ProblemFiles(instance, rules.executable, Path(folder))
        for solver in solvers:
            log = logs / re.sub(r"[^\w.-]", "_", f"{instance.name}.{solver.name}.log")
            try:
                order = files.largest_order()
                record = measure(instance.name, files, solver, rules, log)
            except (RuntimeError, ValueError) as error:
                log.write_text(f"{error}\n")
                yield Record(instance.name, solver.name, "error", math.nan, math.nan)
                continue
            if order in TIMED_ORDERS:
                seconds = eigendecomposition_seconds(order, rules.executable)
                record = replace(record, order=order, yardstick_seconds=seconds)
            yield record


def preamble(rules: Rules) -> str:
    """The command, the machine and the rules."""
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = "; ".join(output_of(rules.executable, "--version").splitlines())
    return (
        f"`python3 -m bench {shlex.join(sys.argv[1:])}`\n\n"
        f"{len(os.sched_getaffinity(0))} cores of {cpu[1] if cpu else 'an unnamed processor'}. "
        f"{version}.\nA run counts if it reaches {rules.accept:g} within {rules.time_limit:g} s.\n"
    )


def save(records: Sequence[Record], opening: str, blas: dict[str, str], folder: Path) -> str:
    """Writes the three files, and returns the part of the table that follows the rows."""
    timed = sorted({(r.order, r.yardstick_seconds) for r in records if r.order > 0})
    units = ", ".join(f"E({order}) = {seconds:.3g} s" for order, seconds in timed)
    closing = f"\n{tables.totals(records, blas)}\n\n{units}".rstrip()
    lines = [opening, *map(tables.row_of, records), closing]
    (folder / "table.md").write_text("\n".join(lines) + "\n")
    (folder / "profile.svg").write_text(tables.profile_svg(records))
    with (folder / "results.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Record)])
        writer.writeheader()
        writer.writerows(map(asdict, records))
    return closing


def main() -> None:
    """Saves after every row, so that an interrupted suite loses nothing."""
    arguments = parse_arguments()
    instances = [
        instance
        for instance in instances_of(SUITES[arguments.suite], arguments.places)
        if any(fnmatchcase(instance.name, pattern) for pattern in arguments.only)
    ]
    if not instances:
        raise RuntimeError(f"no problem of the suite {arguments.suite} is among those given")
    rules = Rules(
        find_executable(arguments.executable),
        arguments.tol,
        arguments.accept or 100 * arguments.tol,
        arguments.time_limit,
        max(1, arguments.repeats),
    )
    solvers = solvers_of(arguments, rules.executable)
    blas = {solver.name: solver.blas() for solver in solvers}
    folder = (arguments.output or ROOT / "build" / "bench" / arguments.suite).absolute()
    (folder / "logs").mkdir(parents=True, exist_ok=True)

    opening = f"{preamble(rules)}\n{tables.table_head(tables.COLUMNS)}"
    print(opening, flush=True)
    records = []
    for instance in instances:
        for record in run_instance(instance, solvers, rules, folder / "logs"):
            print(tables.row_of(record), flush=True)
            records.append(record)
            closing = save(records, opening, blas, folder)
    print(f"{closing}\n\nSaved in {folder}")


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as failure:
        sys.exit(f"bench: {failure}")
