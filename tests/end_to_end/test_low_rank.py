"""The low-rank method, from the user's file to the user's answer."""

import h5py
import numpy as np
import pytest

FACTORS = ("--method", "low-rank", "--set", "solution.form=factors")

# Maximise 2X_12 + 2Y_12 - s_1 with diag X = 1, Y_11 = 4, Y_22 + s_2 = 1 and s_1 = 3.
SEVERAL_BLOCKS = """5
3
2 -2 2
1 1 4 1 3
0 1 1 2 1
0 3 1 2 1
0 2 1 1 -1
1 1 1 1 1
2 1 2 2 1
3 3 1 1 1
4 3 2 2 1
4 2 2 2 1
5 2 1 1 1
"""


def datasets(blocksdp, *names):
    with h5py.File(blocksdp.folder / "s.h5") as file:
        return [file[name][()] if name in file else None for name in names]


def test_several_blocks_are_written_whole_or_as_factors(blocksdp):
    (blocksdp.folder / "p.dat-s").write_text(SEVERAL_BLOCKS)
    summary = blocksdp.solve("p.dat-s", "-o", "s.h5", "--method", "low-rank", ranks=2)
    assert summary["objective"] == pytest.approx(3, abs=1e-4)
    x, factors = datasets(blocksdp, "x", "factors/0")
    np.testing.assert_allclose(x, [1, 1, 1, 3, 0, 4, 2, 1], atol=1e-3)
    assert factors is None
    blocksdp("check", "p.dat-s", "s.h5")

    blocksdp.solve("p.dat-s", "-o", "s.h5", *FACTORS, ranks=3)
    x, v, scalars = datasets(blocksdp, "x", "factors/2", "scalars")
    assert x is None
    np.testing.assert_allclose(v @ v.T, [[4, 2], [2, 1]], atol=1e-3)
    np.testing.assert_allclose(scalars, [3, 0], atol=1e-3)
    blocksdp("check", "p.dat-s", "s.h5", ranks=2)
    with h5py.File(blocksdp.folder / "s.h5", "r+") as file:
        file["factors/2"][0] *= 1.01
    blocksdp("check", "p.dat-s", "s.h5", code=1)


def test_a_completion_too_large_to_form_comes_as_two_factors(blocksdp):
    sizes = ("--rows", 3300, "--rank", 1, "--fr", 0.05)
    blocksdp("generate", "completion", *sizes, "--truth-factors", "m.csv", "-o", "p.h5")
    summary = blocksdp.solve("p.h5", "-o", "s.h5", "--set", "memory.limit=1")
    assert summary["method"] == "low-rank"
    x, left, right = datasets(blocksdp, "x", "model/completed_left", "model/completed_right")
    assert x is None
    truth = np.loadtxt(blocksdp.folder / "m.csv", delimiter=",")
    some_rows = np.outer(truth[:100], truth[3300:])
    assert np.linalg.norm(left[:100] @ right.T - some_rows) <= 1e-4 * np.linalg.norm(some_rows)


def test_a_bisection_resumes_on_other_ranks(blocksdp):
    """The bound for a cycle comes from the regular polygon."""
    cycle = "".join(f"{i + 1} {(i + 1) % 30 + 1}\n" for i in range(30))
    (blocksdp.folder / "graph.txt").write_text("30 30\n" + cycle)
    blocksdp("generate", "bisection", "graph.txt", "-o", "p.h5", ranks=2)
    run = ("p.h5", *FACTORS, "--checkpoint", "c.h5")
    blocksdp.solve(*run, "--max-iterations", 3, code=3)
    summary = blocksdp.solve(*run, "--resume", "--max-iterations", 100, ranks=2)
    assert summary["objective"] == pytest.approx(15 * (1 - np.cos(np.pi / 15)), abs=1e-5)
