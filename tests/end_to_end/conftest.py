"""Runs the executable: `blocksdp("info", "p.h5", ranks=2)`, in the test's own folder."""

import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXECUTABLE = os.environ.get("BLOCKSDP", str(ROOT / "build" / "blocksdp"))


def mpi_environment() -> dict[str, str]:
    """For several ranks on one small machine, whose speed does not matter."""
    settings = {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        # Skip the search for a network, the helper daemon of a lone rank, and mpirun's two pauses
        # after a rank exits with an error.
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_ess_singleton_isolated": "1",
        "OMPI_MCA_odls_base_sigkill_timeout": "0",
        "OPENBLAS_NUM_THREADS": "1",
    }
    if os.geteuid() == 0:
        settings |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return settings | dict(os.environ)


class Blocksdp:
    """The executable, run in `folder`: alone on one rank, and under mpirun on more."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.root = ROOT
        self.executable = EXECUTABLE
        self.environment = mpi_environment()
        self.started: list[subprocess.Popen[str]] = []

    def launch(self, *command: object, **options: Any) -> subprocess.Popen[str]:
        """Starts any command, with its output in pipes; it is ended with the test at the latest."""
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        self.started.append(process)
        return process

    def run(self, *command: object, timeout: float = 300) -> str:
        """Runs any command, which must succeed, and returns its output."""
        process = self.launch(*command)
        stdout, stderr = process.communicate(timeout=timeout)
        assert process.returncode == 0, f"{command}\n{stdout}\n{stderr}"
        return stdout

    def start(self, *arguments: object, ranks: int = 1, **options: Any) -> subprocess.Popen[str]:
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        return self.launch(*launcher, self.executable, *arguments, **options)

    def __call__(
        self,
        *arguments: object,
        ranks: int = 1,
        code: int | None = 0,
        timeout: float = 120,
        **options: Any,
    ) -> subprocess.CompletedProcess[str]:
        """Runs to the end, and asserts the exit code unless `code` is None."""
        process = self.start(*arguments, ranks=ranks, **options)
        stdout, stderr = process.communicate(timeout=timeout)
        assert code is None or process.returncode == code, f"{arguments}\n{stdout}\n{stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def solve(self, *arguments: object, **options: Any) -> dict[str, Any]:
        """Runs `solve`, and returns its summary."""
        (self.folder / "summary.json").unlink(missing_ok=True)
        self("solve", "--summary", "summary.json", *arguments, **options)
        return self.summary()

    def summary(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "summary.json").read_text()))

    def refusal(self, *arguments: object, code: int = 2, **options: Any) -> str:
        """Asserts that the run fails with exactly one message, and returns it."""
        stderr = self(*arguments, code=code, **options).stderr
        messages = [line for line in stderr.splitlines() if line.startswith("blocksdp: ")]
        assert len(messages) == 1, stderr
        return messages[0]

    def end_all(self) -> None:
        for process in self.started:
            # mpirun passes SIGTERM on to its ranks, which SIGKILL would leave running.
            for stop in (signal.SIGTERM, signal.SIGKILL):
                process.send_signal(stop)
                try:
                    process.wait(timeout=5)
                except subprocess.TimeoutExpired:
                    continue


@pytest.fixture(scope="session", autouse=True)
def private_mpi_folder() -> Iterator[None]:
    """Open MPI jobs that start and end at once race over the folder that they share."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("OMPI_MCA_orte_tmpdir_base", folder)
        yield


@pytest.fixture
def blocksdp(tmp_path: Path) -> Iterator[Blocksdp]:
    runner = Blocksdp(tmp_path)
    yield runner
    runner.end_all()


@pytest.fixture(scope="session")
def rand_problem(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A small RAND problem, shared by all tests, which must not change it."""
    runner = Blocksdp(tmp_path_factory.mktemp("rand"))
    runner("generate", "rand", "--n", 30, "--m", 200, "-o", "rand.h5")
    return runner.folder / "rand.h5"
