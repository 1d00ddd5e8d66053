"""blocksdp as a CVXPY solver."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings as keys
from cvxpy.constraints.psd import PSD
from cvxpy.constraints.second_order import SOC
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from . import run
from ._hdf5 import FilePath
from .blocks import Matrix, Vector, free, nonneg, packed_positions, psd, soc
from .conic_form import ConicProgram, Form, smaller_form
from .solution import Solution

STATUSES = {
    "solved": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
    "stalled": keys.OPTIMAL_INACCURATE,
}
LOOSEST_INACCURATE = 1e-3
"""A run that stalls above this accuracy has failed."""
QUADRATIC_METHODS = (None, "auto", "interior-point", "sgs-admm")
"""The others get a quadratic objective as a second-order cone."""
CONE_NAMES = {
    "ExpCone": "exponential cones, as for log, exp, entr and log_det",
    "PowCone3D": "power cones",
    "PowConeND": "power cones",
}
LEAST_SEARCH_SECONDS = 10
"""`load` may search this long, or as long as the job ran, for a feasible point to go with a ray."""


@dataclass(frozen=True)
class Translation:
    """A model as our problem. `unpacker` takes packed multipliers to CVXPY's rows."""

    program: ConicProgram
    form: Form
    unpacker: Matrix


@dataclass(frozen=True)
class Outcome:
    """What passes from the run to CVXPY's inversion."""

    translation: Translation
    solution: Solution
    is_feasible: bool = False
    """Whether a feasible point was found to go with an improving ray."""


class BlockSDP(ConicSolver):
    """`problem.solve(solver=BlockSDP(), ranks=2)`.

    The options are those of `blocksdp.solve`, given here or to `problem.solve`. `method` must be
    given here, because CVXPY keeps that keyword for itself.
    """

    SUPPORTED_CONSTRAINTS: list[Any] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def __eq__(self, other: object) -> bool:
        """Equal solvers let CVXPY reuse its compiled problem, and the last solution."""
        return isinstance(other, BlockSDP) and self._options == other._options

    def __hash__(self) -> int:
        return hash(self.name())

    @classmethod
    def save(cls, problem: cvxpy.Problem, path: FilePath) -> None:
        """Writes the model as an HDF5 problem file, for `blocksdp solve` in a batch job."""
        data, _, _ = problem.get_problem_data(cls())
        _translated(data).form.problem.write(path)

    @classmethod
    def load(cls, problem: cvxpy.Problem, path: FilePath) -> None:
        """Fills in the status, values and dual values from that job's solution file.

        The model may have been built anew, in another process, by the same code from the same data.
        """
        solution = Solution.read(path)
        for solver, is_first_version in ((cls(), False), (cls(use_quad_obj=False), True)):
            data, chain, inverse_data = problem.get_problem_data(solver)
            outcome = Outcome(_translated(data, is_first_version), solution)
            if outcome.translation.form.problem.is_answered_by(solution):
                seconds = max(LEAST_SEARCH_SECONDS, solution.summary.get("seconds", 0))
                outcome = _with_feasibility(outcome, {"time_limit": seconds})
                problem.unpack_results(outcome, chain, inverse_data)
                return
        raise ValueError(f"{path} belongs to another model, or to other data")

    def name(self) -> str:
        """The name in CVXPY's messages."""
        return "BLOCKSDP"

    def supports_quad_obj(self) -> bool:
        """Whether a quadratic objective goes to the executable as Q."""
        method = self._options.get("method") or (self._options.get("settings") or {}).get("method")
        return bool(self._options.get("use_quad_obj", True)) and method in QUADRATIC_METHODS

    def can_solve(self, problem_form: Any) -> bool:
        """Raises in place of a no, since CVXPY's own refusal gives no reason.

        This is also the only call that sees the model before CVXPY has rewritten it.
        """
        _keep_small_real_parts(getattr(problem_form, "_problem", None))
        if super().can_solve(problem_form):  # type: ignore[no-untyped-call, unused-ignore]
            return True
        cones = problem_form.cones() - set(self.SUPPORTED_CONSTRAINTS)
        names = sorted({CONE_NAMES.get(cone.__name__, cone.__name__) for cone in cones})
        raise cvxpy.SolverError(
            f"The solver {self.name()} cannot solve this problem: it needs {' and '.join(names)}, "
            "and blocksdp has only linear, second-order and semidefinite cones."
        )

    def import_solver(self) -> None:
        """There is nothing to import, and a model can be saved without the executable."""

    def cite(self, data: Any) -> str:
        """A BibTeX entry."""
        return "@misc{blocksdp, title = {blocksdp}, author = {{The blocksdp authors}}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY's conic data, and the objective's constant so that the log can include it."""
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Solution] | None = None,
    ) -> Outcome:
        """Runs the executable, from the model's last solution if that has the same shape."""
        translation = _translated(data)
        problem = translation.form.problem
        options: dict[str, Any] = {"verbose": verbose} | self._options | solver_opts
        options.pop("use_quad_obj", None)
        cache = {} if solver_cache is None else solver_cache
        last = cache.get(self.name())
        if warm_start and last is not None and problem.has_shape_of(last):
            options.setdefault("warm_start", last)
        try:
            solution = run.solve(problem, **options)
        except run.SolverError as error:
            raise cvxpy.SolverError(str(error)) from error
        if solution.status == "solved":
            cache[self.name()] = solution
        return _with_feasibility(Outcome(translation, solution), options)

    def invert(self, outcome: Outcome, inverse_data: Any) -> CvxpySolution:
        """Values and dual values; if the model is infeasible, the latter are the certificate."""
        solution, form = outcome.solution, outcome.translation.form
        status = _status_of(outcome)
        statistics = {
            keys.SOLVE_TIME: solution.summary["seconds"],
            keys.NUM_ITERS: solution.summary["iterations"],
            keys.EXTRA_STATS: solution.summary,
        }
        if status not in (*keys.SOLUTION_PRESENT, keys.INFEASIBLE):
            return failure_solution(status, statistics)

        duals = _dual_values(
            outcome.translation.unpacker @ form.multipliers(solution),
            inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR],
        )
        if status == keys.INFEASIBLE:
            return CvxpySolution(status, np.inf, {}, duals, statistics)
        values = {inverse_data[self.VAR_ID]: form.variables(solution)}
        return CvxpySolution(status, solution.objective, values, duals, statistics)


def _keep_small_real_parts(model: cvxpy.Problem | None) -> None:
    """CVXPY drops a complex constant's real part if it is under 1e-5 and the other part is not.

    In small units that is another model, so this corrects the flag that CVXPY has cached.
    """
    for constant in model.constants() if model is not None else ():
        if constant.is_imag() and abs(constant.value.real).max() > 0:
            constant._imag = False


def _with_feasibility(outcome: Outcome, options: dict[str, Any]) -> Outcome:
    """An improving ray leaves open whether the model is feasible, so this solves for that alone."""
    if outcome.solution.status != "dual_infeasible":
        return outcome
    program = outcome.translation.program
    program = replace(program, c=np.zeros_like(program.c), p=None)
    translation = replace(outcome.translation, program=program, form=smaller_form(program))
    options = {key: value for key, value in options.items() if key not in ("warm_start", "output")}
    try:
        search = run.solve(translation.form.problem, **options)
    except run.SolverError as error:
        warnings.warn(f"the search for a feasible point failed: {error}", stacklevel=2)
        return outcome
    if search.status == "primal_infeasible":
        return Outcome(translation, search)
    return replace(outcome, is_feasible=search.status == "solved")


def _status_of(outcome: Outcome) -> str:
    """CVXPY's status. A run that stops short says how far it got, in a warning or an error."""
    status = STATUSES.get(outcome.solution.status)
    if status == keys.UNBOUNDED and not outcome.is_feasible:
        return str(keys.INFEASIBLE_OR_UNBOUNDED)
    if status in (keys.OPTIMAL, keys.INFEASIBLE, keys.UNBOUNDED):
        return status
    summary = outcome.solution.summary
    ending = (
        f"blocksdp ended with the status {summary['status']} at an accuracy of "
        f"{summary['accuracy']:.1e}, after {summary['iterations']} iterations"
    )
    is_lost = status == keys.OPTIMAL_INACCURATE and summary["accuracy"] > LOOSEST_INACCURATE
    if status is None or is_lost:
        raise cvxpy.SolverError(f"{ending}. Solve with verbose=True for its log.")
    warnings.warn(f"{ending}, so the solution may be inaccurate", stacklevel=2)
    return status


def _dual_values(multipliers: Vector, constraints: list[Any]) -> dict[int, Any]:
    duals = get_dual_values(multipliers, extract_dual_value, constraints)
    # CVXPY gives every dual value its shape, but for that of a batch of matrices.
    for constraint in constraints:
        if isinstance(constraint, PSD):
            duals[constraint.id] = np.reshape(duals[constraint.id], constraint.shape, order="F")
    return duals


def _translated(data: dict[str, Any], is_first_version: bool = False) -> Translation:
    """The files that version 0.1 saved follow a translation of their own."""
    cones = data[ConicSolver.DIMS]
    vector_rows = sparse.identity(cones.zero + cones.nonneg + sum(cones.soc))
    matrices = [c.args[0].shape for c in data[keys.PARAM_PROB].constraints if isinstance(c, PSD)]
    packer = sparse.block_diag([vector_rows, *map(_matrix_packer, matrices)], format="csr")
    g = sparse.csr_matrix(packer @ data[keys.A])
    h = packer @ data[keys.B]

    # A bound at infinity, as in x <= [1, inf], says nothing. Version 0.1 kept it as 0 ≤ 1.
    is_void = np.zeros(len(h), bool)
    inequalities = slice(cones.zero, cones.zero + cones.nonneg)
    is_void[inequalities] = np.isposinf(h[inequalities])
    g.data[np.repeat(is_void, np.diff(g.indptr))] = 0
    g.eliminate_zeros()
    h[is_void] = 1
    kept = np.flatnonzero(~is_void | is_first_version)
    scalars = nonneg(cones.nonneg - (len(h) - len(kept)))

    blocks = [free(cones.zero), scalars, *map(soc, cones.soc), *map(psd, cones.psd)]
    offset = float(data[keys.OFFSET])
    program = ConicProgram(blocks, g[kept], h[kept], data[keys.C], offset, _curvature(data))
    form = smaller_form(program, shifts_freely=is_first_version)
    return Translation(program, form, packer[kept].T.sign())


def _curvature(data: dict[str, Any]) -> Matrix | None:
    p = data.get(keys.P)
    return sparse.csr_matrix((p + p.T) / 2) if p is not None and p.count_nonzero() > 0 else None


def _matrix_packer(shape: tuple[int, ...]) -> Matrix:
    """From all entries of a batch of matrices, in Fortran order, to each triangle of (M + Mᵀ)/2."""
    count, order = math.prod(shape[:-2]), shape[-1]
    entries = np.arange(count * order**2)
    matrix, i, j = np.unravel_index(entries, (count, order, order), order="F")
    positions = matrix * psd(order).length + packed_positions(i, j)
    return sparse.coo_matrix((np.where(i == j, 1, 0.5), (positions, entries)))
