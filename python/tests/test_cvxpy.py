"""The CVXPY solver, against CVXPY's own standard tests and against Clarabel."""

import blocksdp
import h5py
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


def nearest_matrix_model(seed=1):
    x = cp.Variable((4, 4), symmetric=True)
    distance = cp.sum_squares(x - symmetric(4, seed)) + cp.square(x[0, 1])
    return cp.Problem(cp.Minimize(distance), [x >> -np.eye(4), cp.trace(x) == 1, x[0, 0] <= np.inf])


def quadratic_inequality_model(seed=1):
    u = cp.Variable(3)
    pencil = symmetric(9, seed) + u[0] * symmetric(9, 8) - u[2] * np.eye(9)
    cost = cp.quad_form(u[:2], np.array([[2, 1], [1, 3]])) + u[2] - u[1]
    return cp.Problem(cp.Minimize(cost), [pencil << 0])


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
    ("model", "dualized", "has_q"),
    [
        (matrix_variable_model, False, False),
        (matrix_inequality_model, True, False),
        (nearest_matrix_model, False, True),
        (quadratic_inequality_model, True, True),
    ],
)
def test_a_saved_model_is_answered_by_a_batch_job(model, dualized, has_q, tmp_path):
    BlockSDP.save(model(), tmp_path / "model.h5")
    saved = blocksdp.Problem.read(tmp_path / "model.h5")
    assert (saved.dualized, saved.q is not None) == (dualized, has_q)
    blocksdp.solve(tmp_path / "model.h5", tol=1e-8, output=tmp_path / "answer.h5")

    rebuilt = model()
    BlockSDP.load(rebuilt, tmp_path / "answer.h5")
    assert_agrees_with_clarabel(rebuilt, model)
    with pytest.raises(ValueError, match="another model"):
        BlockSDP.load(model(seed=2), tmp_path / "answer.h5")


def test_a_solution_of_what_the_first_version_saved_is_loaded(tmp_path):
    x = cp.Variable()
    model = cp.Problem(cp.Minimize(cp.square(x - 3)), [x <= 50, x <= np.inf])
    # The dual form in t and x: the square is a cone, and the void bound reads 0 ≤ 1.
    saved = blocksdp.Problem(
        [blocksdp.free(0), blocksdp.nonneg(2), blocksdp.soc(3)],
        a=[[0, 0, -1, -1, 0], [1, 0, 0, 0, -2]],
        b=[-1, 0],
        c=[-50, -1, -1, 1, 6],
        sense="max",
        dualized=True,
    )
    blocksdp.solve(saved, tol=1e-9, output=tmp_path / "answer.h5")
    BlockSDP.load(model, tmp_path / "answer.h5")
    assert x.value == pytest.approx(3, abs=1e-3)


def test_a_method_that_takes_no_q_gets_a_cone():
    problem = nearest_matrix_model()
    problem.solve(solver=BlockSDP(method="admm"), tol=1e-8)
    assert_agrees_with_clarabel(problem, nearest_matrix_model)


@pytest.mark.parametrize("bound", [1e3, 1e30])
@pytest.mark.parametrize(
    "model", [matrix_variable_model, matrix_inequality_model, nearest_matrix_model]
)
def test_idle_bounds_change_nothing(model, bound):
    plain = model()
    bounds = []
    for v in plain.variables():
        bounds += [v << bound * np.eye(v.shape[0])] if v.ndim == 2 else [v <= bound, v >= -bound]
    problem = cp.Problem(plain.objective, plain.constraints + bounds)
    problem.solve(solver=BlockSDP())
    assert problem.status == cp.OPTIMAL
    assert problem.value == pytest.approx(model().solve(solver=cp.CLARABEL), rel=2e-5)


def test_least_squares_in_large_units():
    random = np.random.default_rng(6)
    a, b = 1e5 * random.random((50, 2)), 1e5 * random.random(50)
    x = cp.Variable(2)
    signs = x >= 0
    problem = cp.Problem(cp.Minimize(cp.sum_squares(a @ x + b)), [signs])
    problem.solve(solver=BlockSDP(), max_iterations=5000)
    assert problem.value == pytest.approx(b @ b, rel=1e-5)
    np.testing.assert_allclose(signs.dual_value, 2 * a.T @ b, rtol=1e-3)


def test_a_complex_constant_in_small_units_keeps_its_real_part():
    z = cp.Variable(complex=True)
    problem = cp.Problem(cp.Maximize(cp.real((9e-6 + 12e-6j) * z)), [cp.abs(z) <= 1])
    assert problem.solve(solver=BlockSDP()) == pytest.approx(15e-6, rel=1e-4)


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


def test_an_improving_ray_of_an_infeasible_model_is_not_unboundedness():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x[0] >= 1, x[0] <= -2])
    problem.solve(solver=BlockSDP())
    assert problem.status == cp.INFEASIBLE


def test_a_run_that_fails_says_how(tmp_path):
    BlockSDP.save(matrix_inequality_model(), tmp_path / "model.h5")
    answer = tmp_path / "answer.h5"
    blocksdp.solve(tmp_path / "model.h5", method="admm", max_iterations=2, output=answer)
    with h5py.File(answer, "r+") as file:
        file.attrs["status"] = "stalled"
    with pytest.raises(cp.SolverError, match=r"status stalled at an accuracy of \d.*2 iterations"):
        BlockSDP.load(matrix_inequality_model(), answer)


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
    with pytest.raises(cp.SolverError, match="exponential cones"):
        cp.Problem(cp.Minimize(cp.exp(x) - x)).solve(solver=BlockSDP())
    with pytest.raises(cp.SolverError, match="tol"):
        cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver=BlockSDP(), tol=7)
