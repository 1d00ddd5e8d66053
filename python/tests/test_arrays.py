"""Problems from NumPy and SciPy data."""

import subprocess
import sys
from pathlib import Path

import blocksdp
import numpy as np
import pytest
from blocksdp import Bounds, Inequalities, Problem, Solution, free, nonneg, psd, soc
from scipy import sparse


def symmetric(order, seed):
    matrix = np.random.default_rng(seed).normal(size=(order, order))
    return matrix + matrix.T


def eigenvalue_problem(order=5, **options):
    """Its minimum is the least eigenvalue of the cost matrix."""
    cost = symmetric(order, 1)
    return Problem.from_matrices([psd(order)], [[np.eye(order)]], [1], [cost], **options), cost


def test_entries_lie_where_the_file_format_says():
    blocks = [nonneg(2), psd(3)]
    matrix = np.array([[1, 2, 4], [2, 3, 5], [4, 5, 6]])
    rows = blocksdp.pack(blocks, [[[7, 8], matrix], {1: sparse.triu(2 * matrix, 1)}, [None, None]])
    expected = [[7, 8, 1, 2, 3, 4, 5, 6], [0, 0, 0, 2, 0, 4, 5, 0], [0] * 8]
    np.testing.assert_array_equal(rows.toarray(), expected)
    np.testing.assert_array_equal(blocksdp.unpack(blocks, rows.toarray()[0])[1], matrix)


def test_positions_in_a_huge_block_do_not_overflow():
    n = 1_000_000
    corner = sparse.coo_matrix(([1.0], ([n - 1], [n - 1])))
    assert blocksdp.pack([psd(n)], [[corner]]).indices[0] == n * (n + 1) // 2 - 1


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([np.eye(3), None], r"block 0 is psd\(2\).*\(3, 3\)"),
        ([np.eye(2)], "one part for each of the 2 blocks"),
        (np.eye(2), "one part for each of the 2 blocks"),
        ({2: [1, 1]}, "numbered from 0 to 1"),
        ([1j * np.eye(2), None], "complex"),
    ],
)
def test_misshapen_data_is_refused(parts, message):
    with pytest.raises(ValueError, match=message):
        blocksdp.pack([psd(2), free(2)], [parts])


def test_a_q_that_does_not_act_on_packed_entries_is_refused(tmp_path):
    with pytest.raises(ValueError, match="q has the shape"):
        eigenvalue_problem(q=sparse.identity(5))[0].write(tmp_path / "p.h5")


def test_a_problem_survives_its_file(tmp_path):
    problem, _ = eigenvalue_problem(sense="max", offset=2)
    problem.write(tmp_path / "p.h5")
    copy = Problem.read(tmp_path / "p.h5")
    assert (copy.blocks, copy.sense, copy.offset) == ([psd(5)], "max", 2)
    np.testing.assert_array_equal(copy.a.toarray(), problem.a.toarray())
    np.testing.assert_array_equal(copy.c.toarray(), problem.c.toarray())
    with pytest.raises(ValueError, match="not a blocksdp solution"):
        Solution.read(tmp_path / "p.h5")


def test_blocks_of_every_kind_come_back_as_arrays_from_two_ranks():
    cost = symmetric(5, 1)
    problem = Problem.from_matrices(
        [soc(3), psd(5), free(1), nonneg(2)],
        a=[{1: sparse.identity(5)}, {0: [0, 1, 0]}, {0: [0, 0, 1], 2: [1]}, {2: [1], 3: [1, 0]}],
        b=[1, 3, 0, -4],
        c=[[1, 0, 0], cost, None, [1, 1]],
    )
    solution = blocksdp.solve(problem, ranks=2, tol=1e-8)
    values, vectors = np.linalg.eigh(cost)
    assert (solution.status, solution.summary["ranks"]) == ("solved", 2)
    assert solution.objective == pytest.approx(5 + values[0], abs=1e-6)
    np.testing.assert_allclose(solution.x[0], [5, 3, 4], atol=1e-5)
    np.testing.assert_allclose(solution.x[1], np.outer(vectors[:, 0], vectors[:, 0]), atol=1e-5)
    np.testing.assert_allclose(solution.z[1], cost - values[0] * np.eye(5), atol=1e-5)


def test_a_stopped_run_is_returned_and_a_solved_one_restarts_at_once(tmp_path):
    problem, _ = eigenvalue_problem()
    assert blocksdp.solve(problem, max_iterations=1).status == "iteration_limit"
    first = blocksdp.solve(problem, output=tmp_path / "kept.h5", settings={"presolve": False})
    assert Solution.read(tmp_path / "kept.h5").objective == first.objective
    assert len(first.history["gap"]) == first.summary["iterations"]
    assert blocksdp.solve(problem, warm_start=first).summary["iterations"] == 0


def test_inequalities_bounds_and_a_quadratic_term():
    # The point of [0, 2]³ nearest to (3, 1, -1) with x₀ + x₁ ≤ 2.5.
    problem = Problem(
        [free(3)],
        a=np.zeros((0, 3)),
        b=[],
        c=[-3, -1, 1],
        q=sparse.identity(3),
        inequalities=Inequalities([[1, 1, 0]], upper=2.5),
        bounds=Bounds(0, 2),
    )
    np.testing.assert_allclose(blocksdp.solve(problem).x[0], [2, 0.5, 0], atol=1e-4)


def test_a_refusal_is_raised_even_if_an_old_output_exists(tmp_path):
    problem, _ = eigenvalue_problem()
    (tmp_path / "old.h5").write_text("old")
    with pytest.raises(blocksdp.InputError, match="no_such_key"):
        blocksdp.solve(problem, settings={"no_such_key": 1}, output=tmp_path / "old.h5")
    with pytest.raises(blocksdp.SolverError, match="not found"):
        blocksdp.solve(problem, executable=tmp_path / "missing")


def test_cvxpy_is_not_imported_until_it_is_asked_for():
    code = "import sys, blocksdp; assert 'cvxpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=Path(blocksdp.__file__).parents[1], check=True)


def test_factors_of_several_blocks_come_back_and_serve_as_a_start():
    costs = [symmetric(4, 1), np.array([2.0, 1.0]), symmetric(3, 2)]
    rows = [{0: np.eye(4)}, {1: np.ones(2)}, {2: np.eye(3)}]
    problem = Problem.from_matrices([psd(4), nonneg(2), psd(3)], rows, [1, 1, 1], costs)
    options = {"method": "low-rank", "settings": {"solution.form": "factors"}}
    solution = blocksdp.solve(problem, **options)
    assert [None if v is None else len(v) for v in solution.factors] == [4, None, 3]
    np.testing.assert_allclose(solution.x[1], [0, 1], atol=1e-5)
    lowest = np.linalg.eigvalsh(costs[2])[0]
    assert np.vdot(costs[2], solution.x[2]) == pytest.approx(lowest, abs=1e-5)
    assert blocksdp.solve(problem, warm_start=solution, **options).summary["iterations"] == 0
