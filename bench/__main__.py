"""Runs blocksdp and its peers on a suite, and saves a table and a performance profile."""

import argparse
import csv
import json
import math
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, fields, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from blocksdp.run import find_executable

from . import league, scaling, tables
from .measure import Record, Rules, measure
from .process import ROOT, output_of
from .shapes import SHAPES
from .solvers import BlockSdp, Csdp, Executable, Scs, Sdpa, Solver
from .suites import SUITES, Instance, ProblemFiles, instances_of
from .yardstick import eigendecomposition_seconds

PEERS = {
    "scs-direct": lambda threads: Scs("scs-direct", "auto", threads),
    "scs-indirect": lambda threads: Scs("scs-indirect", "cpu_indirect", threads),
    "csdp": Csdp,
    "sdpa": Sdpa,
}
RULE_ARGUMENTS = ("suite", "tol", "accept", "time_limit", "limit", "ranks", "options", "race")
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
    add("--ranks", nargs="+", type=int, help="default 1; peers get the largest as threads")
    add("--size", type=float, default=1, help="scaling: a factor on the problems' memory")
    add("--peers", nargs="+", default=[], choices=PEERS, metavar="NAME", help=", ".join(PEERS))
    add_pair = partial(add, action="append", nargs=2, default=[])
    add_pair("--peer", metavar=("NAME", "COMMAND"), help="with {problem}, {solution}, {tol}")
    add_pair("--peer-errors", metavar=("NAME", "REGEX"), help="finds its own errors in its log")
    add("--options", type=shlex.split, default=[], help="for `blocksdp solve`, after an =")
    add("--tol", type=float, default=1e-6, help="asked of every solver (default 1e-6)")
    add("--accept", type=float, help="the accuracy at which a run counts (default 100 tol)")
    add("--time-limit", type=float, default=600, help="seconds for a run (default 600)")
    add("--limit", type=float, metavar="N", help="the time limit in E(1000), in place of seconds")
    add("--repeats", type=int, help="runs whose median is taken (default 3; in a league 1)")
    add("--methods", nargs="+", default=[], metavar="NAME", help="league: fixed methods to run too")
    add("--race", action="store_true", help="league: end blocksdp's runs once they have lost")
    add("--baseline", metavar="EXECUTABLE", help="league: an earlier blocksdp to compare with")
    add("--resume", action="store_true", help="keep the rows that the results' folder has")
    add("--executable", default=os.environ.get("BLOCKSDP", ROOT / "build" / "blocksdp"))
    add("--output", type=Path, help="the results' folder (default build/bench/SUITE)")
    arguments = parser.parse_args()
    arguments.ranks = arguments.ranks or (scaling.RANKS if arguments.suite == "scaling" else [1])
    return arguments


def solvers_of(arguments: argparse.Namespace, executable: str) -> list[Solver]:
    """blocksdp comes first."""
    threads = max(arguments.ranks)
    errors = dict(arguments.peer_errors)
    options = arguments.options
    if arguments.suite == "league":
        ours = [BlockSdp(executable, threads, options, league.AUTO)]
        ours += [
            BlockSdp(executable, threads, [*options, "--method", name], name)
            for name in arguments.methods
        ]
        if arguments.baseline:
            ours += [
                BlockSdp(find_executable(arguments.baseline), threads, options, league.BASELINE)
            ]
    else:
        ours = [BlockSdp(executable, ranks, options) for ranks in arguments.ranks]
    return [
        *ours,
        *(PEERS[name](threads) for name in arguments.peers),
        *(Executable(name, words, threads, errors.get(name)) for name, words in arguments.peer),
    ]


def run_instance(
    instance: Instance,
    solvers: Sequence[Solver],
    rules: Rules,
    logs: Path,
    limit_of: Callable[[str, str], float],
) -> Iterator[Record]:
    """A problem that cannot be given to a solver fails that row alone."""
    with tempfile.TemporaryDirectory(dir=logs) as folder:
        files = ProblemFiles(instance, rules.executable, Path(folder))
        for solver in solvers:
            log = logs / re.sub(r"[^\w.-]", "_", f"{instance.name}.{solver.name}.log")
            try:
                order = 0 if rules.is_strict else files.largest_order()
                own_rules = replace(rules, time_limit=limit_of(instance.name, solver.name))
                record = measure(instance.name, files, solver, own_rules, log)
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
        + (f"blocksdp's own runs must reach {rules.tol:g}.\n" if rules.is_strict else "")
    )


def totals(records: Sequence[Record], blas: dict[str, str]) -> str:
    """What follows the rows in any suite but the league."""
    timed = sorted({(r.order, r.yardstick_seconds) for r in records if r.order > 0})
    units = ", ".join(f"E({order}) = {seconds:.3g} s" for order, seconds in timed)
    return f"{tables.totals(records, blas)}\n\n{units}".rstrip()


def save(records: Sequence[Record], opening: str, closing: str, folder: Path) -> None:
    """Writes the table, the profile and the rows, of which a kill leaves the old or the new."""
    lines = [opening, *map(tables.row_of, records), "", closing]
    (folder / "table.md").write_text("\n".join(lines) + "\n")
    (folder / "profile.svg").write_text(tables.profile_svg(records))
    with (folder / "results.partial").open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Record)])
        writer.writeheader()
        writer.writerows(map(asdict, records))
    (folder / "results.partial").replace(folder / "results.csv")


def saved_records(folder: Path) -> list[Record]:
    """The rows of an earlier run, if any."""
    if not (folder / "results.csv").exists():
        return []
    parsers: dict[object, Callable[[str], Any]] = {
        bool: "True".__eq__,
        int: int,
        float: float,
        str: str,
    }
    with (folder / "results.csv").open(newline="") as file:
        return [
            Record(**{field.name: parsers[field.type](row[field.name]) for field in fields(Record)})
            for row in csv.DictReader(file)
        ]


def rules_of(arguments: argparse.Namespace, folder: Path) -> Rules:
    """A resumed suite keeps its time limit, which E(1000) would give a little differently."""
    executable = find_executable(arguments.executable)
    asked = {key: vars(arguments)[key] for key in RULE_ARGUMENTS}
    file = folder / "rules.json"
    if arguments.resume and file.exists():
        earlier = json.loads(file.read_text())
        if changed := [key for key in asked if earlier.get(key, False) != asked[key]]:
            raise RuntimeError(f"cannot resume {folder}, which ran with another {changed[0]}")
        seconds = earlier["seconds"]
    else:
        unit = eigendecomposition_seconds(1000, executable) if arguments.limit else 0
        seconds = unit * arguments.limit if arguments.limit else arguments.time_limit
        (folder / "results.csv").unlink(missing_ok=True)
        file.write_text(json.dumps(asked | {"seconds": seconds}))
    is_league = arguments.suite == "league"
    repeats = max(1, arguments.repeats or (1 if is_league else 3))
    accept = arguments.accept or 100 * arguments.tol
    return Rules(executable, arguments.tol, accept, seconds, repeats, is_strict=is_league)


def chosen(arguments: argparse.Namespace, names: Iterable[str]) -> list[str]:
    """Those of a suite's problems that the command line asks for."""
    wanted = [name for name in names if any(fnmatchcase(name, each) for each in arguments.only)]
    if not wanted:
        raise RuntimeError(f"no problem of the suite {arguments.suite} is among those given")
    return wanted


def make_folder(arguments: argparse.Namespace) -> Path:
    """For the results, with `logs` inside."""
    folder: Path = (arguments.output or ROOT / "build" / "bench" / arguments.suite).absolute()
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    return folder


def survey_scaling(arguments: argparse.Namespace) -> None:
    """Saves after every row."""
    shapes = {name: SHAPES[name] for name in chosen(arguments, SHAPES)}
    folder = make_folder(arguments)
    executable = find_executable(arguments.executable)
    survey = scaling.Survey(executable, folder / "logs", arguments.options, arguments.time_limit)
    with (folder / "table.md").open("w") as table:
        for line in survey.table(shapes, arguments.size, arguments.ranks):
            for file in (table, sys.stdout):
                print(line, file=file, flush=True)


def compare_solvers(arguments: argparse.Namespace) -> None:
    """Saves after every row, so that an interrupted suite loses nothing."""
    found = {each.name: each for each in instances_of(SUITES[arguments.suite], arguments.places)}
    instances = [found[name] for name in chosen(arguments, found)]
    folder = make_folder(arguments)
    rules = rules_of(arguments, folder)
    solvers = solvers_of(arguments, rules.executable)
    contest = league.Contest(arguments.methods, rules.time_limit, arguments.race)
    if arguments.suite == "league":
        closing = partial(league.standings, contest=contest)
    else:
        closing = partial(totals, blas={solver.name: solver.blas() for solver in solvers})

    opening = f"{preamble(rules)}\n{tables.table_head(tables.COLUMNS)}"
    records = saved_records(folder)
    print(opening, *map(tables.row_of, records), sep="\n", flush=True)
    done = {(record.problem, record.solver) for record in records}
    limit_of = partial(contest.limit_of, records)
    for instance in instances:
        waiting = [solver for solver in solvers if (instance.name, solver.name) not in done]
        if not waiting:
            continue
        for record in run_instance(instance, waiting, rules, folder / "logs", limit_of):
            print(tables.row_of(record), flush=True)
            records.append(record)
            save(records, opening, closing(records), folder)
    print(f"\n{closing(records)}\n\nSaved in {folder}")


def main() -> None:
    """Runs the suite that the command line names."""
    arguments = parse_arguments()
    (survey_scaling if arguments.suite == "scaling" else compare_solvers)(arguments)


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as failure:
        sys.exit(f"bench: {failure}")
