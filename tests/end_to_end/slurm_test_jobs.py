"""Every script of jobs/, through sbatch. It needs a Slurm: run it with scripts/test-slurm."""

import contextlib
import json
import os
import re
import shutil
import signal
import time
from pathlib import Path

import pytest

# The tests cancel every job, so they must never meet a real cluster.
pytestmark = pytest.mark.skipif(
    "SLURM_NETWORK_KIND" not in os.environ, reason="needs scripts/with-slurm"
)

two_hosts = pytest.mark.skipif(
    "REMOTE_SHELL" not in os.environ, reason="needs the right to make network namespaces"
)

SMALL = ("--nodes=1", "--ntasks-per-node=2")
ENDLESS = "method = 'cg-isbd'\ntol = 1e-300\npatience = 1_000_000_000\n"


@pytest.fixture
def slurm(blocksdp, rand_problem, tmp_path):
    shutil.copy(rand_problem, tmp_path / "p.h5")
    blocksdp.environment["BLOCKSDP"] = blocksdp.executable
    yield lambda *command: blocksdp.run(*command).strip()
    blocksdp.run("scancel", "--partition=main")


@pytest.fixture
def submit(blocksdp, slurm):
    def run(options, script, *arguments):
        path = blocksdp.root / "jobs" / f"{script}.sbatch"
        return slurm("sbatch", "--parsable", *SMALL, *options, path, *arguments)

    return run


def log_of(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


def status_in(path):
    return json.loads(path.read_text())["status"]


def wait_until(condition, folder):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, log_of(folder)
        time.sleep(0.2)


def await_end(slurm, job, folder):
    """Returns the job's last state."""
    wait_until(lambda: slurm("squeue", "--noheader") == "", folder)
    return set(re.findall(r"JobState=(\w+)", slurm("scontrol", "show", "job", job)))


def test_all_scripts_are_tested_here(blocksdp):
    scripts = {path.stem for path in (blocksdp.root / "jobs").iterdir()}
    assert scripts == {"one-node", "many-nodes", "array", "requeue"}


@pytest.mark.parametrize("script", ["one-node", "many-nodes"])
def test_a_plain_job(blocksdp, slurm, submit, tmp_path, script):
    job = submit([], script, "p.h5", "--tol", 1e-7)
    assert await_end(slurm, job, tmp_path) == {"COMPLETED"}, log_of(tmp_path)
    assert "on 2 ranks" in log_of(tmp_path)
    blocksdp("check", "p.h5", "p.solution.h5", "--tol", 1e-7)


@two_hosts
def test_mpirun_spans_two_hosts(blocksdp, rand_problem):
    blocksdp.environment["OMPI_MCA_btl"] = "self,vader,tcp"
    blocksdp.environment["OMPI_MCA_plm_rsh_agent"] = os.environ["REMOTE_SHELL"]
    mpirun = ("mpirun", "--host", "first:2,second:1")
    assert sorted(blocksdp.run(*mpirun, "hostname").split()) == ["first", "first", "second"]
    log = blocksdp.run(*mpirun, blocksdp.executable, "solve", rand_problem, "-o", "s.h5")
    assert "on 3 ranks" in log
    blocksdp("check", rand_problem, "s.h5")


@two_hosts
def test_a_job_that_loses_a_host_resumes_on_the_other(blocksdp, slurm, submit, tmp_path):
    blocksdp.environment |= {"OMPI_MCA_btl": "self,vader,tcp", "SLURM_WAIT": "5"}
    (tmp_path / "c.toml").write_text(ENDLESS)
    often = ("--set", "checkpoint.interval=0.2")
    job = submit(["--nodes=2"], "many-nodes", "p.h5", "--config", "c.toml", *often)
    wait_until((tmp_path / "p.checkpoint.h5.previous").exists, tmp_path)
    assert "on 4 ranks" in log_of(tmp_path)

    listing = slurm(os.environ["REMOTE_SHELL"], "second", "scontrol", "listpids", job)
    pids = [int(line.split()[0]) for line in listing.splitlines()[1:]]
    ranks = [pid for pid in pids if Path(f"/proc/{pid}/comm").read_text() == "blocksdp\n"]
    assert len(ranks) == 2
    for pid in ranks:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    assert await_end(slurm, job, tmp_path) == {"FAILED"}, log_of(tmp_path)

    job = submit(["--nodelist=first"], "many-nodes", "p.h5")
    assert await_end(slurm, job, tmp_path) == {"COMPLETED"}, log_of(tmp_path)
    assert re.search(r"on 2 ranks.*resumed +from", log_of(tmp_path), re.DOTALL)
    blocksdp("check", "p.h5", "p.solution.h5")


def test_an_array_covers_its_folder(slurm, submit, tmp_path):
    (tmp_path / "all").mkdir()
    names = ["a.h5", "b c.h5", "d.h5", "e.h5", "f.h5"]
    for name in names:
        shutil.copy(tmp_path / "p.h5", tmp_path / "all" / name)
    job = submit(["--array=1,5,7"], "array", "all")
    assert await_end(slurm, job, tmp_path) == {"COMPLETED"}, log_of(tmp_path)
    assert [status_in(tmp_path / "results" / f"{name}.json") for name in names] == ["solved"] * 5
    assert log_of(tmp_path).count("exit code 0") == 5


def test_a_job_requeues_itself_before_its_time_limit(slurm, submit, tmp_path):
    (tmp_path / "c.toml").write_text(ENDLESS)
    # Slurm looks at time limits twice a minute, and this signal is due at its first look.
    job = submit(["--time=2", "--signal=USR1@85"], "requeue", "p.h5", "--config", "c.toml")
    wait_until(lambda: "accuracy" in log_of(tmp_path), tmp_path)
    (tmp_path / "c.toml").write_text("")  # The second run has a goal that it can reach.

    assert await_end(slurm, job, tmp_path) == {"COMPLETED"}, log_of(tmp_path)
    assert re.search(r"status +interrupted.*resumed +from", log_of(tmp_path), re.DOTALL)
    assert status_in(tmp_path / "p.json") == "solved"


def test_a_cancelled_job_saves_its_work_and_stays_cancelled(slurm, submit, tmp_path):
    (tmp_path / "c.toml").write_text(ENDLESS)
    job = submit([], "requeue", "p.h5", "--config", "c.toml")
    wait_until(lambda: "accuracy" in log_of(tmp_path), tmp_path)
    slurm("scancel", job)
    assert await_end(slurm, job, tmp_path) == {"CANCELLED"}
    assert status_in(tmp_path / "p.json") == "interrupted"
    assert (tmp_path / "p.checkpoint.h5").exists()
