"""Checkpoints, signals, full disks and memory: a run must not lose its work."""

import contextlib
import os
import random
import re
import resource
import signal
import time
from pathlib import Path

import h5py
import pytest

CHECKPOINT = ("--checkpoint", "c.h5", "--resume")
ENDLESS = ("--method", "cg-isbd", "--tol", 1e-300, "--set", "patience=1e9", "--time-limit", 30)


def await_line(process, pattern):
    for line in process.stdout:
        if match := re.search(pattern, line):
            return match
    pytest.fail(f"the run ended without {pattern!r}: {process.stderr.read()}")


def ranks_of(process):
    """The process ids of the ranks that `process` is or has started."""
    if process.args[0] != "mpirun":
        return [process.pid]
    children = []
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"PPid:\t{process.pid}\n" in status.read_text():
                children.append(int(status.parent.name))
        except OSError:
            continue  # It has ended meanwhile.
    return sorted(children)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def damage(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


@pytest.fixture
def two_generations(blocksdp, rand_problem):
    """Leaves iteration 5 in c.h5 and iteration 4 in c.h5.previous."""
    often = ("--set", "checkpoint.interval=0")
    blocksdp("solve", rand_problem, *CHECKPOINT, *often, "--max-iterations", 5, code=3)


@pytest.mark.parametrize(
    ("method", "before", "after"), [("cg-isbd", 1, 3), ("admm", 2, 1), ("interior-point", 2, 1)]
)
def test_resuming_on_another_rank_count(blocksdp, rand_problem, tmp_path, method, before, after):
    solve = (rand_problem, "--method", method)
    whole = blocksdp.solve(*solve)
    half = whole["iterations"] // 2
    stop = (*solve, *CHECKPOINT, "--max-iterations", half)
    stopped = blocksdp.solve(*stop, ranks=before, code=3)
    # With nothing left to do, it answers with the same best point.
    assert blocksdp.solve(*stop, code=3)["accuracy"] == pytest.approx(stopped["accuracy"])

    resumed = blocksdp.solve(rand_problem, *CHECKPOINT, "-o", "s.h5", ranks=after)
    assert resumed["method"] == method
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=1e-5)
    assert resumed["iterations"] < 1.3 * whole["iterations"]
    with h5py.File(tmp_path / "s.h5") as file:
        assert list(file["history/iteration"]) == list(range(1, resumed["iterations"] + 1))


def test_a_resume_keeps_the_settings_that_the_state_depends_on(blocksdp, rand_problem):
    first = (rand_problem, "--method", "admm", "--set", "scaling=none", "--max-iterations")
    straight = blocksdp.solve(*first, 8, "--set", "anderson.memory=0", code=3)
    blocksdp.solve(*first, 4, "--set", "anderson.memory=0", *CHECKPOINT, code=3)
    again = (rand_problem, *CHECKPOINT, "--set", "anderson.memory=0", "--max-iterations", 8)
    assert "scaling = none" in blocksdp.refusal("solve", *again, "--set", "scaling=rows")
    resumed = blocksdp.solve(*again, code=3)
    assert resumed["accuracy"] == pytest.approx(straight["accuracy"], rel=1e-3)


def test_twenty_kills_lose_nothing(blocksdp, rand_problem, tmp_path):
    moments = random.Random(1)
    written = 0
    for kill in range(20):
        run = blocksdp.start(
            *("solve", rand_problem, *CHECKPOINT, *ENDLESS, "--set", "checkpoint.interval=0"),
            ranks=2 if kill % 5 == 4 else 1,
        )
        if written > 0:
            assert int(await_line(run, r"^resumed .* iteration (\d+)")[1]) >= written
        ranks = ranks_of(run)
        written = int(await_line(run, r"^wrote .* iteration (\d+)")[1])
        time.sleep(moments.uniform(0, 0.02))
        for rank in ranks:
            with contextlib.suppress(ProcessLookupError):  # mpirun may have been quicker.
                os.kill(rank, signal.SIGKILL)
        run.communicate(timeout=60)

    resumed = blocksdp.solve(rand_problem, *CHECKPOINT)
    assert resumed["objective"] == pytest.approx(blocksdp.solve(rand_problem)["objective"], 1e-5)
    remains = set(os.listdir(tmp_path)) - {"c.h5", "c.h5.previous", "summary.json"}
    assert remains <= {"c.h5.blocksdp-partial"}


@pytest.mark.usefixtures("two_generations")
def test_a_damaged_checkpoint_falls_back_and_then_refuses(blocksdp, rand_problem, tmp_path):
    previous = (tmp_path / "c.h5.previous").read_bytes()
    damage(tmp_path / "c.h5", -2000)
    run = blocksdp("solve", rand_problem, *CHECKPOINT, "--max-iterations", 6, code=3)
    assert "c.h5 is damaged" in run.stderr
    assert "c.h5.previous at iteration 4" in run.stdout
    assert (tmp_path / "c.h5.previous").read_bytes() == previous

    os.truncate(tmp_path / "c.h5", 3000)
    damage(tmp_path / "c.h5.previous", 100)
    before = contents(tmp_path)
    assert "c.h5 is damaged" in blocksdp.refusal("solve", rand_problem, *CHECKPOINT, ranks=2)
    assert contents(tmp_path) == before


@pytest.mark.usefixtures("two_generations")
def test_a_checkpoint_of_another_problem_or_method_is_refused(blocksdp, rand_problem, tmp_path):
    blocksdp("generate", "rand", "--n", 30, "--m", 200, "--seed", 2, "-o", "other.h5")
    before = contents(tmp_path)
    assert re.search("c.h5.*another problem", blocksdp.refusal("solve", "other.h5", *CHECKPOINT))
    assert "dsa-bd" in blocksdp.refusal("solve", rand_problem, *CHECKPOINT, "--method", "dsa-bd")
    assert contents(tmp_path) == before


@pytest.mark.usefixtures("two_generations")
@pytest.mark.parametrize("output", [CHECKPOINT, ("-o", "s.h5")])
def test_a_full_disk_leaves_the_earlier_file_whole(blocksdp, rand_problem, tmp_path, output):
    (tmp_path / "s.h5").write_text("an earlier solution")
    before = contents(tmp_path)
    run = blocksdp(
        *("solve", rand_problem, *output, "--max-iterations", 9),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
        code=1,
    )
    assert re.search(rf"{output[1]}.*File too large", run.stderr)
    assert re.search(r"earlier .* is untouched", run.stderr)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("stop", "ranks"), [(signal.SIGTERM, 3), (signal.SIGINT, 1), (signal.SIGUSR1, 2)]
)
def test_a_signal_to_one_rank_ends_the_run_in_order(blocksdp, rand_problem, tmp_path, stop, ranks):
    outputs = ("-o", "s.h5", "--summary", "summary.json")
    run = blocksdp.start("solve", rand_problem, *CHECKPOINT, *ENDLESS, *outputs, ranks=ranks)
    await_line(run, r"^ +1 ")
    os.kill(ranks_of(run)[-1], stop)
    run.communicate(timeout=60)
    assert (run.returncode, blocksdp.summary()["status"]) == (4, "interrupted")
    with h5py.File(tmp_path / "c.h5") as checkpoint, h5py.File(tmp_path / "s.h5") as solution:
        assert checkpoint.attrs["iterations"] == solution.attrs["iterations"] > 0


def test_a_signal_during_set_up_changes_no_file(blocksdp, rand_problem, tmp_path):
    (tmp_path / "s.h5").write_text("an earlier solution")
    os.mkfifo(tmp_path / "slow.toml")
    run = blocksdp.start("solve", rand_problem, "--config", "slow.toml", "-o", "s.h5", *CHECKPOINT)
    with open(tmp_path / "slow.toml", "w"):  # Set-up waits for this file, which never ends.
        run.terminate()
        _, stderr = run.communicate(timeout=60)
    assert (run.returncode, "during set-up" in stderr) == (4, True)
    assert sorted(os.listdir(tmp_path)) == ["s.h5", "slow.toml"]
    assert (tmp_path / "s.h5").read_text() == "an earlier solution"


def one_entry_problem(folder, order):
    (folder / "p.dat-s").write_text(f"1\n1\n{order}\n1\n0 1 1 2 1\n1 1 {order} {order} 1\n")
    return "p.dat-s"


def predicted_bytes(text):
    amount, unit = re.search(r"^memory +([\d.]+) (\w)B predicted", text, re.MULTILINE).groups()
    return float(amount) * 1000 ** (2 + "MGTP".index(unit))


@pytest.mark.parametrize("order", [46_341, 65_536])
def test_info_does_not_overflow(blocksdp, tmp_path, order):
    problem = one_entry_problem(tmp_path, order)
    options = ("--ranks", 64, "--method", "cg-isbd", "--set", "presolve=false")
    text = blocksdp("info", problem, *options).stdout
    assert f"{order * (order + 1) // 2} columns" in text
    too_narrow = order == 65_536 and "32-bit" in blocksdp("--version").stdout
    assert ("build against a 64-bit PETSc" in text) == too_narrow
    assert 5 < predicted_bytes(text) / (8 * order**2 / 64) < 50


def test_an_enormous_size_is_refused(blocksdp, tmp_path):
    assert "memory" in blocksdp.refusal("solve", one_entry_problem(tmp_path, 1_000_000))


def test_optional_memory_goes_first_and_then_the_run_is_refused(blocksdp):
    blocksdp("generate", "rand", "--n", 400, "--m", 100, "-o", "p.h5")
    admm = ("p.h5", "--method", "admm", "--set", "anderson.memory=100")
    full = predicted_bytes(blocksdp("info", *admm).stdout)
    limit = ("--set", f"memory.limit={(full - 1e7) / 1e9}", "--max-iterations", 1)
    assert "anderson.memory = 0" in blocksdp("solve", *admm, *limit, code=3).stdout

    blocksdp("generate", "rand", "--n", 1300, "--m", 100, "-o", "p.h5")
    small_nodes = ("p.h5", "--method", "cg-isbd", "--set", "memory.limit=0.1")
    small_nodes += ("--set", "anderson.memory=0")
    nodes = re.search(r"(\d+) such nodes would do", blocksdp.refusal("solve", *small_nodes))[1]
    assert predicted_bytes(blocksdp("info", *small_nodes, "--ranks", nodes).stdout) <= 1e8
