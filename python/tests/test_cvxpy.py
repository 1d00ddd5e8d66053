"""The CVXPY solver, against CVXPY's own standard tests and against Clarabel."""

import blocksdp
import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")
standard = pytest.importorskip("cvxpy.tests.solver_test_helpers")
BlockSDP = blocksdp.BlockSDP

# Integer variables; SDPA's own package; and a look at whether bounds are passed as such.
NOT_APPLICABLE = ("test_mi_", "test_lp_7", "test_lp_bound_attr")
STANDARD_TESTS = [
    pytest.param(getattr(group, name), id=name)
    for group in (standard.StandardTestLPs, standard.StandardTestSOCPs, standard.StandardTestSDPs)
    for name in vars(group)
    if name.startswith("test_") and not name.startswith(NOT_APPLICABLE)
]


@pytest.mark.parametrize("test", STANDARD_TESTS)
def test_standard(test):
    test(solver=BlockSDP())


@pytest.mark.parametrize("name", ["lp_7", "lp_bound_attr"])
def test_the_problems_of_standard_tests_that_do_not_apply(name):
    helper = getattr(standard, name)()
    # The places are absolute, and the default tolerance allows 2e-4 on an objective near 100.
    helper.solve(BlockSDP(tol=1e-8))
    helper.verify_objective(places=5)


def symmetric(order, seed):
    matrix = np.random.default_rng(seed).normal(size=(order, order))
    return matrix + matrix.T


def matrix_variable_model(seed=1):
    x, t = cp.Variable((5, 5), symmetric=True), cp.Variable()
    constraints = [2 * x >> -np.eye(5), cp.trace(x) == 1, x[0, 3] + t >= 0.3, cp.norm(x[1]) <= t]
    return cp.Problem(cp.Maximize(cp.trace(symmetric(5, seed) @ x) - 3 * t + 7), constraints)


def matrix_inequality_model(seed=1):
    u, t = cp.Variable(2), cp.Variable()
    pencil = symmetric(5, seed) + u[0] * symmetric(5, 8) + u[1] * symmetric(5, 9)
    return cp.Problem(cp.Minimize(t + 7), [pencil << t * np.eye(5), cp.sum(u) == 1, u >= -3])


def max_cut_model(seed=1):
    x = cp.Variable((6, 6), symmetric=True)
    return cp.Problem(cp.Maximize(cp.trace(symmetric(6, seed) @ x)), [x >> 0, cp.diag(x) == 1])


def assert_agrees_with_clarabel(problem, model):
    reference = model()
    reference.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-10)
    assert problem.status == cp.OPTIMAL
    assert problem.solution.opt_val == pytest.approx(reference.value, rel=1e-6)
    for ours, theirs in zip(problem.variables(), reference.variables(), strict=True):
        np.testing.assert_allclose(ours.value, theirs.value, atol=1e-3)
    for ours, theirs in zip(problem.constraints, reference.constraints, strict=True):
        np.testing.assert_allclose(ours.dual_value, theirs.dual_value, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "dualized"), [(matrix_variable_model, False), (matrix_inequality_model, True)]
)
def test_a_saved_model_is_answered_by_a_batch_job(model, dualized, tmp_path):
    BlockSDP.save(model(), tmp_path / "model.h5")
    assert blocksdp.Problem.read(tmp_path / "model.h5").dualized == dualized
    blocksdp.solve(tmp_path / "model.h5", tol=1e-8, output=tmp_path / "answer.h5")

    rebuilt = model()
    BlockSDP.load(rebuilt, tmp_path / "answer.h5")
    assert_agrees_with_clarabel(rebuilt, model)
    with pytest.raises(ValueError, match="another model"):
        BlockSDP.load(model(seed=2), tmp_path / "answer.h5")


def test_max_cut_reaches_the_factored_method_on_two_ranks():
    problem = max_cut_model()
    problem.solve(solver=BlockSDP(), ranks=2, tol=1e-8)
    assert problem.solver_stats.extra_stats["method"] == "rbr"
    assert problem.solver_stats.extra_stats["ranks"] == 2
    assert_agrees_with_clarabel(problem, max_cut_model)


@pytest.mark.parametrize("copies", [1, 4], ids=["primal form", "dual form"])
def test_infeasible_and_unbounded_models(copies):
    x = cp.Variable(2)
    rows = np.array([[1, 1 + k] for k in range(copies)])
    infeasible = cp.Problem(cp.Minimize(x[0]), [x >= 0, rows @ x <= -1])
    assert infeasible.solve(solver=BlockSDP()) == np.inf
    signs, multipliers = (constraint.dual_value for constraint in infeasible.constraints)
    assert multipliers.sum() == pytest.approx(1)
    np.testing.assert_allclose(rows.T @ multipliers, signs, atol=1e-6)

    unbounded = cp.Problem(cp.Maximize(x[0]), [x >= 0, rows @ x >= 1])
    unbounded.solve(solver=BlockSDP())
    assert unbounded.status == cp.UNBOUNDED


def test_a_second_solve_starts_from_the_first():
    problem = matrix_inequality_model()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=BlockSDP(method="admm"), max_iterations=2)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver=BlockSDP())
    problem.solve(solver=BlockSDP())
    assert problem.solver_stats.num_iters == 0


def test_what_cannot_be_solved_is_a_solver_error():
    x = cp.Variable()
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.exp(x) - x)).solve(solver=BlockSDP())
    with pytest.raises(cp.SolverError, match="tol"):
        cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver=BlockSDP(), tol=7)
