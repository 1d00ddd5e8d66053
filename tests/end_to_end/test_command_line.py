"""The subcommands as a user meets them: outputs, limits, exit codes and refusals."""

import os
import re
import shutil

import h5py
import numpy as np
import pytest
import scipy.sparse

# Maximise X₁₂ + X₂₁ subject to X₁₁ = X₂₂ = 1, whose optimum is 2.
TINY = "2\n1\n2\n1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n"
# X₁₁ = X₂₂ = 1 and X₁₂ = 2.
INFEASIBLE = "3\n1\n2\n1 1 4\n0 1 1 1 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 2 1\n"


def test_the_main_job(blocksdp, rand_problem, tmp_path):
    run = blocksdp("solve", rand_problem, "-o", "s.h5", "--summary", "summary.json", ranks=2)
    assert len(re.findall(r"^status +solved$", run.stdout, re.MULTILINE)) == 1
    assert re.search(r"^ +1 +-?\d\.\d+e", run.stdout, re.MULTILINE)
    assert sorted(os.listdir(tmp_path)) == ["s.h5", "summary.json"]

    summary = blocksdp.summary()
    assert (summary["status"], summary["tol"], summary["ranks"]) == ("solved", 1e-6, 2)
    assert max(summary[key] for key in ("primal_residual", "dual_residual", "gap")) <= 1e-6
    assert (len(summary["dimacs"]), len(summary["peak_memory_bytes"])) == (6, 2)
    assert sum(summary["phases"].values()) == pytest.approx(summary["seconds"])
    with h5py.File(tmp_path / "s.h5") as file:
        assert file["history/iteration"][-1] == summary["iterations"]
        assert file["history/cg_iterations"][-1] == summary["cg_iterations"]

    blocksdp("check", rand_problem, "s.h5")
    blocksdp("check", rand_problem, "s.h5", "--tol", 1e-12, code=1)
    again = blocksdp.solve(rand_problem, "--warm-start", "s.h5", "-o", "s.h5")
    assert (again["status"], again["iterations"]) == ("solved", 0)


def test_more_ranks_than_rows_or_blocks(blocksdp, tmp_path):
    (tmp_path / "p.dat-s").write_text(TINY)
    summary = blocksdp.solve("p.dat-s", "--checkpoint", "c.h5", "-o", "s.h5", ranks=4)
    assert summary["objective"] == pytest.approx(2, abs=1e-4)


def test_a_certificate_is_written_and_checked(blocksdp, tmp_path):
    (tmp_path / "p.dat-s").write_text(INFEASIBLE)
    summary = blocksdp.solve("p.dat-s", "-o", "s.h5")
    assert (summary["status"], summary["objective"]) == ("primal_infeasible", None)
    blocksdp("check", "p.dat-s", "s.h5")
    assert blocksdp.solve("p.dat-s", "--warm-start", "s.h5")["iterations"] == 0
    with h5py.File(tmp_path / "s.h5", "r+") as file:
        file["y"][0] = 0
    blocksdp("check", "p.dat-s", "s.h5", code=1)


@pytest.mark.parametrize(
    ("flag", "value", "status", "iterations"),
    [("--max-iterations", 7, "iteration_limit", 7), ("--time-limit", 0, "time_limit", 0)],
)
def test_limits(blocksdp, rand_problem, flag, value, status, iterations):
    summary = blocksdp.solve(rand_problem, flag, value, "-o", "s.h5", code=3)
    assert (summary["status"], summary["iterations"]) == (status, iterations)
    report = blocksdp("check", rand_problem, "s.h5", code=1).stdout
    assert f"{summary['accuracy']:.2e}" in report


def test_flags_win_over_set_and_set_over_the_file(blocksdp, rand_problem, tmp_path):
    (tmp_path / "c.toml").write_text("tol = 1e-3\nmax_iterations = 1\nmethod = 'admm'\n")
    summary = blocksdp.solve(
        *("--tol", 1e-8, "--set", "tol=1e-4", "--set", "max_iterations=2", rand_problem),
        *("--config", "c.toml"),
        code=3,
    )
    assert (summary["tol"], summary["iterations"], summary["method"]) == (1e-8, 2, "admm")


def test_quiet_prints_only_what_petsc_is_asked_for(blocksdp, rand_problem):
    assert blocksdp("solve", rand_problem, "--quiet").stdout == ""
    assert "PETSc Performance" in blocksdp("solve", rand_problem, "-q", "--", "-log_view").stdout


@pytest.mark.parametrize(
    ("arguments", "named", "ranks"),
    [
        ("solve absent.h5", "absent.h5", 3),
        ("solve p.h5 --frobnicate", "--frobnicate", 2),
        ("solve p.h5 --set tool=1", "'tool'", 1),
        ("solve p.h5 --tol 2", "'tol'", 1),
        ("solve p.h5 --resume", "--checkpoint", 1),
        ("solve p.h5 --summary absent/s.json", "absent/s.json", 2),
        ("solve p.h5 -o ./p.h5", "overwrite p.h5", 1),
        ("solve p.h5 -o s.h5 --checkpoint s.h5", "overwrite s.h5", 1),
        ("generate rand --n 3 --m 5 --p 4 -o q.h5", "support p", 1),
        ("generate rand --n 1e99 --m 5 -o q.h5", "--n", 1),
        ("generate", "rand", 1),
    ],
)
def test_bad_usage_gets_one_message(blocksdp, rand_problem, tmp_path, arguments, named, ranks):
    shutil.copy(rand_problem, tmp_path / "p.h5")
    assert named in blocksdp.refusal(*arguments.split(), ranks=ranks)
    assert os.listdir(tmp_path) == ["p.h5"]
    assert (tmp_path / "p.h5").read_bytes() == rand_problem.read_bytes()


def test_an_error_on_some_ranks_ends_all_with_one_message(blocksdp, rand_problem):
    solve = [blocksdp.executable, "solve", rand_problem]
    job = blocksdp.launch("mpirun", "-n", 1, *solve, ":", "-n", 2, *solve, "--set", "tool=1")
    _, stderr = job.communicate(timeout=60)
    assert job.returncode == 2
    assert re.findall(r"blocksdp: unknown setting .*\(on rank (\d)\)", stderr) == ["1"]


def test_help_and_version(blocksdp):
    for name in re.findall(r"^  (\w+)  ", blocksdp("--help").stdout, re.MULTILINE):
        assert f"Usage: blocksdp {name}" in blocksdp(name, "--help").stdout
    assert "--seed" in blocksdp("generate", "rand", "--help").stdout
    assert re.search(r"MPI.*PETSc 3.*SLEPc 3.*HDF5", blocksdp("--version").stdout, re.DOTALL)


def test_the_settings_page_is_current(blocksdp):
    page = (blocksdp.root / "docs" / "settings.md").read_text()
    assert blocksdp("settings").stdout == page, "run: build/blocksdp settings > docs/settings.md"


def test_every_preset_loads(blocksdp, rand_problem):
    presets = sorted((blocksdp.root / "configs").glob("*.toml"))
    assert {"fast", "accurate", "low-memory"} <= {preset.stem for preset in presets}
    for preset in presets:
        assert "method" in blocksdp("info", rand_problem, "--config", preset).stdout


@pytest.mark.parametrize("rows", [30, 400])
def test_the_tall_model_is_strictly_feasible_with_its_stated_optimum(blocksdp, tmp_path, rows):
    blocksdp("generate", "tall", "--n", 6, "--m", rows, "--nonzeros", 10, "-o", "p.h5")
    with h5py.File(tmp_path / "p.h5") as file:
        a = scipy.sparse.csr_matrix(tuple(file["A"][k][:] for k in ("data", "indices", "indptr")))
    assert np.array_equal(a[:, 21:].toarray(), np.hstack([np.ones((rows, 1)), np.eye(rows)]))
    slack = np.zeros((6, 6))
    slack[np.tril_indices(6)] = a[:, :21].toarray().mean(axis=0)  # Z at y = −1/m.
    assert np.linalg.eigvalsh(slack).min() > 0.1
    assert blocksdp.solve("p.h5")["objective"] == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_missing_file_of_petsc_options_is_refused(blocksdp, rand_problem, ranks):
    message = blocksdp.refusal("solve", rand_problem, "--", "-options_file", "absent", ranks=ranks)
    assert "cannot read 'absent'" in message


@pytest.mark.parametrize("name", ["options", "${PWD}/options"])
def test_a_file_of_petsc_options_is_read(blocksdp, rand_problem, name):
    (blocksdp.folder / "options").write_text("-log_view\n")
    blocksdp.environment["PWD"] = str(blocksdp.folder)
    run = blocksdp("solve", rand_problem, "--method", "cg-isbd", "--", "-options_file", name)
    assert "MatMult" in run.stdout


def test_a_crowded_matrix_goes_to_cg_without_being_ordered(blocksdp):
    blocksdp("generate", "rand", "--n", 240, "--m", 21000, "--p", 5, "-o", "crowded.h5")
    summary = blocksdp.solve("crowded.h5", "--max-iterations", 1, code=3)
    assert summary["cg_iterations"] > 0
    assert "factorisation" not in summary["phases"]


def test_lone_runs_share_no_folder_of_open_mpi(blocksdp, rand_problem, tmp_path):
    # Open MPI gives up if it wants a session folder and cannot make one.
    (tmp_path / "file").touch()
    blocksdp.environment = {k: v for k, v in blocksdp.environment.items() if "OMPI_" not in k}
    blocksdp.environment["OMPI_MCA_orte_tmpdir_base"] = str(tmp_path / "file" / "folder")
    assert blocksdp.solve(rand_problem, "-o", "solution.h5")["status"] == "solved"
