"""Bounds on Ramsey multiplicities: the generator, and the bound that a point proves."""

import h5py
import pytest

GOODMAN = 0.25


def generate(blocksdp, clique, vertices, ranks=1):
    arguments = ("--clique", clique, "--vertices", vertices, "-o", "p.h5")
    blocksdp("generate", "ramsey", *arguments, ranks=ranks)


@pytest.mark.parametrize(
    ("vertices", "order", "rows", "nonzeros"),
    [(3, 2, 4, 14), (5, 6, 34, 246), (7, 20, 1044, 30956)],
)
def test_there_is_a_row_for_each_graph(blocksdp, tmp_path, vertices, order, rows, nonzeros):
    generate(blocksdp, 3, vertices)
    with h5py.File(tmp_path / "p.h5") as file:
        assert list(file["blocks/size"]) == [order, 1, rows]
        assert len(file["A/data"]) == nonzeros


@pytest.mark.parametrize(
    ("clique", "vertices", "optimum", "ranks"),
    [(3, 3, GOODMAN, 3), (3, 5, GOODMAN, 2), (4, 7, 0.0119224, 1)],
)
def test_the_bound_is_just_under_the_optimum(blocksdp, clique, vertices, optimum, ranks):
    generate(blocksdp, clique, vertices, ranks)
    summary = blocksdp.solve("p.h5", ranks=ranks)
    assert summary["objective"] == pytest.approx(optimum, abs=5e-6)
    assert optimum - 1e-4 < summary["details"]["ramsey_bound"] <= optimum + 5e-8


@pytest.mark.parametrize(("method", "steps"), [("admm", 1), ("admm", 12), ("cg-isbd", 25)])
def test_the_bound_holds_after_an_early_stop(blocksdp, method, steps):
    generate(blocksdp, 3, 5)
    summary = blocksdp.solve("p.h5", "--method", method, "--max-iterations", steps, code=3)
    assert 0 <= summary["details"]["ramsey_bound"] <= GOODMAN


def test_another_problem_of_that_shape_gets_no_bound(blocksdp, tmp_path):
    generate(blocksdp, 3, 5)
    with h5py.File(tmp_path / "p.h5", "r+") as file:
        file["A/data"][-1] = -1
    assert "ramsey_bound" not in blocksdp.solve("p.h5")["details"]


@pytest.mark.parametrize(
    ("clique", "vertices", "words"), [(3, 6, "odd"), (3, 11, "from 3 to 9"), (6, 5, "from 2 to 5")]
)
def test_sizes_out_of_range_are_refused(blocksdp, clique, vertices, words):
    arguments = ("--clique", clique, "--vertices", vertices, "-o", "p.h5")
    assert words in blocksdp.refusal("generate", "ramsey", *arguments)
