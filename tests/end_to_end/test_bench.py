"""The benchmark harness, on a problem too small for its times to mean anything."""

import csv
import importlib.util
import shutil
import sys
from xml.etree import ElementTree

import pytest

# Maximise <C,X> - s subject to trace X + s = 2, where C's largest eigenvalue is 2 + √2.
PROBLEM = """1\n2\n-1 3\n2
0 1 1 1 -1\n0 2 1 1 2\n0 2 2 2 2\n0 2 3 3 2\n0 2 1 2 1\n0 2 2 3 -1
1 1 1 1 1\n1 2 1 1 1\n1 2 2 2 1\n1 2 3 3 1
"""


def bench(blocksdp, *arguments, suite="files"):
    (blocksdp.folder / "small.dat-s").write_text(PROBLEM)
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root)
    options = ["--repeats", 1, "--output", "out", "--executable", blocksdp.executable]
    blocksdp.run(sys.executable, "-m", "bench", suite, ".", *options, *arguments)
    with (blocksdp.folder / "out" / "results.csv").open() as file:
        return {row["solver"]: row for row in csv.DictReader(file)}


def test_every_installed_peer_is_checked_and_agrees(blocksdp):
    peers = [name for name in ("csdp", "sdpa") if shutil.which(name)]
    peers += ["scs-direct", "scs-indirect"] if importlib.util.find_spec("scs") else []
    rows = bench(blocksdp, *(["--peers", *peers] if peers else []))
    assert list(rows) == ["blocksdp-1", *peers]
    for row in rows.values():
        assert (row["checked"], row["accepted"]) == ("True", "True"), row
        assert float(row["objective"]) == pytest.approx(4 + 2 * 2**0.5, rel=1e-4)
    ElementTree.parse(blocksdp.folder / "out" / "profile.svg")


def test_a_wrong_answer_and_a_time_out_do_not_count(blocksdp):
    wrong = "sh -c 'echo 1 > {solution}; echo 2 2 1 1 2 >> {solution}' {problem}"
    peers = ["--peer", "wrong", wrong, "--peer", "slow", "sh -c 'sleep 60'"]
    peers += ["--peer", "mute", "echo error 1e-9", "--peer-errors", "mute", r"error (\S+)"]
    rows = bench(blocksdp, "--time-limit", 0.5, *peers)
    assert (rows["wrong"]["checked"], rows["wrong"]["accepted"]) == ("True", "False")
    assert float(rows["wrong"]["accuracy"]) > 0.1
    assert (rows["slow"]["status"], rows["slow"]["accepted"]) == ("time-out", "False")
    assert "1.0e-09 (its own figure)" in (blocksdp.folder / "out" / "table.md").read_text()


def test_a_league_resumes_and_ranks_auto_beside_the_fixed_methods(blocksdp):
    first = bench(blocksdp, suite="league")
    more = ("--resume", "--methods", "admm", "--baseline", blocksdp.executable)
    rows = bench(blocksdp, *more, suite="league")
    assert list(rows) == ["auto", "admm", "baseline"]
    assert rows["auto"] == first["auto"]
    table = (blocksdp.folder / "out" / "table.md").read_text()
    ratio = float(rows["auto"]["seconds"]) / float(rows["admm"]["seconds"])
    assert f"auto takes {ratio:.2f} times the best fixed" in table
    assert "| auto | 1 of 1 |" in table
    assert "Lost since the baseline: none" in table


def test_in_a_race_a_fixed_method_has_only_the_time_of_the_quickest_so_far(blocksdp):
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root)
    code = """
from bench.league import Contest, Record
runs = [("auto", 4, True), ("csdp", 1, True), ("admm", 3, True), ("newton", 2, False)]
records = [Record("p", name, "", time, time, accepted=counts) for name, time, counts in runs]
race = Contest(["admm", "newton", "rbr"], 60, is_race=True)
print(*(race.limit_of(records, *run) for run in (("p", "rbr"), ("p", "sdpa"), ("q", "rbr"))))
print(race.over_best_fixed({record.solver: record for record in records[:2]}))
"""
    assert blocksdp.run(sys.executable, "-c", code).split() == ["3", "60", "60", "1.0"]


def test_a_baseline_that_met_only_its_own_test_is_still_compared(blocksdp):
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root)
    code = """
from bench.league import Record, _against_baseline
new = Record("p", "auto", "solved", 6, 6, accepted=True)
old = Record("p", "baseline", "solved", 2, 2, accepted=False)
late = {"auto": Record("q", "auto", "time_limit", 10, 10)}
late["baseline"] = Record("q", "baseline", "solved", 11, 11)
print(_against_baseline({"p": {"auto": new, "baseline": old}, "q": late}, time_limit=10))
"""
    report = blocksdp.run(sys.executable, "-c", code)
    assert "times slower: p (3.0 times)" in report
    assert "Lost since the baseline: none" in report


def test_the_scaling_suite_shows_work_and_traffic_by_rank(blocksdp):
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root)
    options = ["--size", 0.05, "--ranks", 1, 4, "--only", "chain", "pairs", "dense-row"]
    options += ["--output", "out", "--executable", blocksdp.executable]
    table = blocksdp.run(sys.executable, "-m", "bench", "scaling", *options)
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:-2]]
    assert [row[2] for row in rows] == ["1", "4"] * 3
    alone, spread = (
        dict(zip(("sent", "messages", "work", "skew"), row[6:], strict=True)) for row in rows[:2]
    )
    assert (alone["sent"], alone["messages"]) == ("0", "0")
    # Along a chain only the blocks at the cuts travel, of a point of 1 MB.
    assert 0 < float(spread["sent"]) < 0.005
    assert float(spread["work"]) == pytest.approx(float(alone["work"]) / 4, rel=0.15)
    assert float(spread["skew"]) < 1.05


def test_the_yardstick_times_the_executables_own_lapack(blocksdp):
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root)
    call = f"eigendecomposition_seconds(30, {blocksdp.executable!r})"
    code = f"from bench.yardstick import *; print({call})"
    assert float(blocksdp.run(sys.executable, "-c", code)) > 0
