"""Two ways to put "minimise c·u + offset subject to h - Gu in K" into blocksdp's form.

K begins with a block of kind "free" that stands for its dual, the zero cone. The rows of G and h
are packed, and so are the multipliers: the λ in K* with Gᵀ(wλ) + c = 0, w being the weights.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .blocks import Block, Matrix, Vector, block_starts, free, weights
from .problem import Problem
from .solution import Solution


@dataclass(frozen=True)
class ConicProgram:
    """The data of the problem in the module's description."""

    blocks: list[Block]
    g: Matrix
    h: Vector
    c: Vector
    offset: float


class Form(Protocol):
    """A problem for blocksdp, and the way back from its solution."""

    problem: Problem

    def variables(self, solution: Solution) -> Vector:
        """u."""

    def multipliers(self, solution: Solution) -> Vector:
        """λ, or a ray of them if the program is infeasible."""


def smaller_form(program: ConicProgram) -> Form:
    """The form with fewer equalities."""
    is_variable = _variable_rows(program)
    if np.count_nonzero(~is_variable) <= len(program.c):
        return PrimalForm(program, is_variable)
    return DualForm(program)


class DualForm:
    """The program as the dual problem: y = u and x = λ. For a model of few variables."""

    def __init__(self, program: ConicProgram) -> None:
        self.problem = Problem(
            program.blocks,
            a=program.g.T,
            b=-program.c,
            c=-program.h,
            sense="max",
            offset=program.offset,
            dualized=True,
        )

    def variables(self, solution: Solution) -> Vector:
        """u."""
        return solution.y

    def multipliers(self, solution: Solution) -> Vector:
        """λ."""
        return self.problem.packed_point(solution)[0]


class PrimalForm:
    """The program as the primal problem: x is h - Gu, followed by the variables in no cone.

    A row that only restates a variable, as those of X >> 0 do, defines it and needs no equality.
    """

    def __init__(self, program: ConicProgram, is_variable: NDArray[np.bool_]) -> None:
        g, h = program.g, program.h
        self._zeros = program.blocks[0].size
        self._cone_length = len(h) - self._zeros
        defining = np.flatnonzero(is_variable)
        defined, slopes = g.indices[g.indptr[defining]], g.data[g.indptr[defining]]
        loose = np.setdiff1d(np.arange(len(program.c)), defined)
        length = self._cone_length + len(loose)

        # u = substitution·x + shift
        self._substitution = _matrix(
            np.r_[-1 / slopes, np.ones(len(loose))],
            np.r_[defined, loose],
            np.r_[defining - self._zeros, np.arange(self._cone_length, length)],
            (len(program.c), length),
        )
        self._shift = np.zeros(len(program.c))
        self._shift[defined] = h[defining] / slopes

        rows = np.flatnonzero(~is_variable)
        in_cone = np.arange(self._zeros, len(rows))
        slacks = _matrix(
            np.ones(len(in_cone)), in_cone, rows[in_cone] - self._zeros, (len(rows), length)
        )
        blocks = [block for block in (*program.blocks[1:], free(len(loose))) if block.size > 0]
        unweigh = 1 / weights(blocks)
        self.problem = Problem(
            blocks,
            a=(g[rows] @ self._substitution + slacks).multiply(unweigh),
            b=h[rows] - g[rows] @ self._shift,
            c=self._substitution.T @ program.c * unweigh,
            offset=program.offset + float(program.c @ self._shift),
        )

    def variables(self, solution: Solution) -> Vector:
        """u."""
        x = self.problem.packed_point(solution)[0]
        return np.asarray(self._substitution @ x + self._shift)

    def multipliers(self, solution: Solution) -> Vector:
        """λ."""
        z = self.problem.packed_point(solution)[1]
        return np.concatenate([-solution.y[: self._zeros], z[: self._cone_length]])


def _variable_rows(program: ConicProgram) -> NDArray[np.bool_]:
    """For each variable, one row of a cone that holds it alone, if there is one."""
    g = program.g
    first_cone_row = block_starts(program.blocks)[1]
    # The last rows come first, since those are the matrices'.
    singles = first_cone_row + np.flatnonzero(np.diff(g.indptr)[first_cone_row:] == 1)[::-1]
    _, chosen = np.unique(g.indices[g.indptr[singles]], return_index=True)
    is_variable = np.zeros(g.shape[0], bool)
    is_variable[singles[chosen]] = True
    return is_variable


def _matrix(values: Vector, rows: Matrix, columns: Matrix, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_matrix((values, (rows, columns)), shape)
