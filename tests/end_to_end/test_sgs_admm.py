"""The biq, theta and correlation models, and problems with Q, B and bounds in files."""

import itertools
import math

import h5py
import numpy as np
import pytest


@pytest.fixture
def binary_problem(tmp_path):
    """Writes a dense instance as biq.sparse, and returns its matrix."""
    upper = np.triu(np.random.default_rng(3).integers(-50, 50, size=(10, 10)))
    lines = [f"{i + 1} {j + 1} {upper[i, j]}" for i, j in zip(*np.nonzero(upper), strict=True)]
    (tmp_path / "biq.sparse").write_text("\n".join([f"10 {len(lines)}", *lines]) + "\n")
    return upper + np.triu(upper, 1).T


def read(path, name):
    with h5py.File(path) as file:
        return file[name][:]


def test_cuts_close_the_gap_of_a_small_binary_problem(blocksdp, binary_problem, tmp_path):
    points = np.array(list(itertools.product([0, 1], repeat=10)))
    values = np.einsum("ki,ij,kj->k", points, binary_problem, points)
    blocksdp("generate", "biq", "biq.sparse", "--cuts", "-o", "p.h5", ranks=2)
    assert "135 rows" in blocksdp("info", "p.h5").stdout

    summary = blocksdp.solve("p.h5", "--method", "sgs-admm", "-o", "s.h5")
    assert blocksdp.solve("p.h5")["objective"] == pytest.approx(values.min(), rel=1e-5)
    assert summary["objective"] == pytest.approx(values.min(), rel=1e-5)
    assert read(tmp_path / "s.h5", "model/x") == pytest.approx(points[values.argmin()], abs=1e-3)


@pytest.mark.usefixtures("binary_problem")
def test_a_quadratic_run_resumes_on_other_ranks(blocksdp):
    blocksdp("generate", "biq", "biq.sparse", "--cuts", "--quadratic", 2, "-o", "made.h5")
    blocksdp("convert", "made.h5", "p.h5", ranks=2)
    plain = ("--set", "anderson.memory=0", "--set", "sgs.inexactness=1e-6")
    whole = blocksdp.solve("made.h5", *plain)

    stored = ("p.h5", *plain, "--checkpoint", "c.h5")
    blocksdp("solve", *stored, "--max-iterations", whole["iterations"] // 2, code=3)
    resumed = blocksdp.solve(*stored, "--resume", "-o", "s.h5", ranks=2)
    assert resumed["iterations"] == pytest.approx(whole["iterations"], rel=0.05)
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=1e-5)
    blocksdp("check", "made.h5", "s.h5")


def test_theta_of_a_cycle_and_its_complement(blocksdp, tmp_path):
    edges = "".join(f"e {k + 1} {(k + 1) % 7 + 1}\n" for k in range(7))
    (tmp_path / "c7.clq").write_text("p edge 7 7\n" + edges)
    theta = 7 * math.cos(math.pi / 7) / (1 + math.cos(math.pi / 7))
    for flags, expected in [((), theta), (("--complement",), 7 / theta)]:
        blocksdp("generate", "theta", "c7.clq", *flags, "-o", "p.h5")
        assert blocksdp.solve("p.h5")["objective"] == pytest.approx(expected, rel=1e-5)


def test_theta_plus_is_tighter_on_schrijvers_graph(blocksdp, tmp_path):
    # Words of 6 bits, adjacent at distances up to 3: ϑ = 16/3, but ϑ⁺ = 4.
    pairs = [(u, v) for u, v in itertools.combinations(range(64), 2) if (u ^ v).bit_count() <= 3]
    edges = "".join(f"e {u + 1} {v + 1}\n" for u, v in pairs)
    (tmp_path / "g.clq").write_text(f"p edge 64 {len(pairs)}\n{edges}")
    blocksdp("generate", "theta", "g.clq", "--plus", "-o", "p.h5", ranks=2)
    assert blocksdp.solve("p.h5")["objective"] == pytest.approx(4, rel=1e-5)


def nearest_correlation(blocksdp, tmp_path, *flags):
    blocksdp("generate", "correlation", "g.csv", "--layout", "dense", *flags, "-o", "p.h5")
    objective = blocksdp.solve("p.h5", "-o", "s.h5", "--tol", 1e-8)["objective"]
    return read(tmp_path / "s.h5", "model/correlation"), objective


def test_the_nearest_correlation_matrix(blocksdp, tmp_path):
    g = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    np.savetxt(tmp_path / "g.csv", g, delimiter=",")
    for corner_weight in (1, 3):
        h = np.where(g == 0, corner_weight, 1)
        np.savetxt(tmp_path / "h.csv", h, delimiter=",")
        flags = ("--weights", "h.csv") if corner_weight != 1 else ()
        x, objective = nearest_correlation(blocksdp, tmp_path, *flags)

        # The answer is singular, with a beside the diagonal and 2a² − 1 in the corners.
        a = np.linspace(0.7, 0.8, 100001)
        distances = 2 * (a - 1) ** 2 + (corner_weight * (2 * a**2 - 1)) ** 2
        best = a[distances.argmin()]
        assert x[0] == pytest.approx([1, best, 2 * best**2 - 1], abs=1e-5)
        assert objective == pytest.approx(distances.min(), abs=1e-6)


def test_a_missing_correlation_must_be_explained(blocksdp, tmp_path):
    (tmp_path / "g.csv").write_text("1,1,\n1,1,1\n,1,1\n")
    message = blocksdp.refusal(
        "generate", "correlation", "g.csv", "--layout", "dense", "-o", "p.h5"
    )
    assert "g.csv: the matrix has no entry in row 1, column 3" in message
    x, _ = nearest_correlation(blocksdp, tmp_path, "--missing", "free")
    assert x == pytest.approx(np.ones((3, 3)), abs=1e-3)


def test_an_unsymmetric_matrix_is_refused(blocksdp, tmp_path):
    (tmp_path / "g.csv").write_text("1,0.5\n0.4,1\n")
    message = blocksdp.refusal("generate", "correlation", "g.csv", "-o", "p.h5", ranks=2)
    assert "not symmetric" in message
