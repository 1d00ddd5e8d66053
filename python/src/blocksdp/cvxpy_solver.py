"""blocksdp as a CVXPY solver."""

import math
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Translation:
    """A model as our problem. `unpacker` takes packed multipliers to CVXPY's rows."""

    form: Form
    unpacker: Matrix


@dataclass(frozen=True)
class Outcome:
    """What passes from the run to CVXPY's inversion."""

    translation: Translation
    solution: Solution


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
        data, chain, inverse_data = problem.get_problem_data(cls())
        outcome = Outcome(_translated(data), Solution.read(path))
        if not outcome.translation.form.problem.is_answered_by(outcome.solution):
            raise ValueError(f"{path} belongs to another model, or to other data")
        problem.unpack_results(outcome, chain, inverse_data)

    def name(self) -> str:
        """The name in CVXPY's messages."""
        return "BLOCKSDP"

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
        return Outcome(translation, solution)

    def invert(self, outcome: Outcome, inverse_data: Any) -> CvxpySolution:
        """Values and dual values; if the model is infeasible, the latter are the certificate."""
        solution, form = outcome.solution, outcome.translation.form
        status = STATUSES.get(solution.status, keys.SOLVER_ERROR)
        if solution.status == "stalled" and solution.summary["accuracy"] > LOOSEST_INACCURATE:
            status = keys.SOLVER_ERROR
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


def _dual_values(multipliers: Vector, constraints: list[Any]) -> dict[int, Any]:
    duals = get_dual_values(multipliers, extract_dual_value, constraints)
    # CVXPY gives every dual value its shape, but for that of a batch of matrices.
    for constraint in constraints:
        if isinstance(constraint, PSD):
            duals[constraint.id] = np.reshape(duals[constraint.id], constraint.shape, order="F")
    return duals


def _translated(data: dict[str, Any]) -> Translation:
    cones = data[ConicSolver.DIMS]
    blocks = [free(cones.zero), nonneg(cones.nonneg), *map(soc, cones.soc), *map(psd, cones.psd)]
    vector_rows = sparse.identity(cones.zero + cones.nonneg + sum(cones.soc))
    matrices = [c.args[0].shape for c in data[keys.PARAM_PROB].constraints if isinstance(c, PSD)]
    packer = sparse.block_diag([vector_rows, *map(_matrix_packer, matrices)], format="csr")
    g = sparse.csr_matrix(packer @ data[keys.A])
    h = packer @ data[keys.B]

    # A bound at infinity, as in x <= [1, inf], becomes 0 ≤ 1.
    is_void = np.zeros(len(h), bool)
    inequalities = slice(cones.zero, cones.zero + cones.nonneg)
    is_void[inequalities] = np.isposinf(h[inequalities])
    g.data[np.repeat(is_void, np.diff(g.indptr))] = 0
    g.eliminate_zeros()
    h[is_void] = 1

    program = ConicProgram(blocks, g, h, data[keys.C], float(data[keys.OFFSET]))
    return Translation(smaller_form(program), packer.T.sign())


def _matrix_packer(shape: tuple[int, ...]) -> Matrix:
    """From all entries of a batch of matrices, in Fortran order, to each triangle of (M + Mᵀ)/2."""
    count, order = math.prod(shape[:-2]), shape[-1]
    entries = np.arange(count * order**2)
    matrix, i, j = np.unravel_index(entries, (count, order, order), order="F")
    positions = matrix * psd(order).length + packed_positions(i, j)
    return sparse.coo_matrix((np.where(i == j, 1, 0.5), (positions, entries)))
