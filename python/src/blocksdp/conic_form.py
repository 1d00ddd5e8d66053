"""Two ways to put "minimise ½uᵀPu + c·u + offset subject to h - Gu in K" into our form.

K begins with a block of kind "free" that stands for its dual, the zero cone. The rows of G and h
are packed, and so are the multipliers: the λ in K* with Gᵀ(wλ) + Pu + c = 0, for the
weights w.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .blocks import Block, Matrix, Vector, block_starts, free, weights
from .problem import Problem
from .solution import Solution

FARTHEST_SHIFT = 10
"""How far from zero a bound may lie, beside the other data, for its slack to replace a variable."""
LARGEST_PLAIN_COEFFICIENT = 100
"""Beside a quadratic objective, a variable with a larger one gets another unit."""
QUADRATIC_DUAL_SAVING = 4
"""The dual form has P in its rows as well as in Q, so it must have this many times fewer."""


@dataclass(frozen=True)
class ConicProgram:
    """The data of the problem in the module's description."""

    blocks: list[Block]
    g: Matrix
    h: Vector
    c: Vector
    offset: float
    p: Matrix | None = None


class Form(Protocol):
    """A problem for blocksdp, and the way back from its solution."""

    problem: Problem

    def variables(self, solution: Solution) -> Vector:
        """u."""

    def multipliers(self, solution: Solution) -> Vector:
        """λ, or a ray of them if the program is infeasible."""


def smaller_form(program: ConicProgram, *, shifts_freely: bool = False) -> Form:
    """The form with fewer equalities. Version 0.1 shifted variables freely, by any bound."""
    may_define = np.ones(len(program.h), bool) if shifts_freely else _near_rows(program)
    is_variable = _variable_rows(program, may_define)
    saving = 1 if program.p is None else QUADRATIC_DUAL_SAVING
    if np.count_nonzero(~is_variable) <= saving * len(program.c):
        return PrimalForm(program, is_variable)
    return DualForm(program)


class DualForm:
    """The program as the dual problem: y = u and x = λ. For a model of few variables.

    With P, x ends in a copy of the variables that P involves, which carries the quadratic term.
    """

    def __init__(self, program: ConicProgram) -> None:
        self._length = len(program.h)
        blocks, a, c, q = program.blocks, program.g.T, -program.h, None
        if program.p is not None:
            curved = np.flatnonzero(program.p.diagonal())
            blocks = [*blocks, free(len(curved))]
            a = sparse.hstack([a, program.p[:, curved]])
            c = np.r_[c, np.zeros(len(curved))]
            flat = sparse.csr_matrix((self._length, self._length))
            q = sparse.block_diag([flat, -program.p[curved][:, curved]])
        self.problem = Problem(
            blocks, a, -program.c, c, sense="max", offset=program.offset, q=q, dualized=True
        )

    def variables(self, solution: Solution) -> Vector:
        """u."""
        return solution.y

    def multipliers(self, solution: Solution) -> Vector:
        """λ."""
        return self.problem.packed_point(solution)[0][: self._length]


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
        a = (g[rows] @ self._substitution + slacks).multiply(unweigh).tocsr()
        self._units = np.ones(length)
        slope, offset, q = program.c, program.offset + float(program.c @ self._shift), None
        if program.p is not None:
            self._units = _taming_units(a, blocks)
            a = a @ sparse.diags(self._units)
            self._substitution = self._substitution @ sparse.diags(self._units)
            slope = slope + program.p @ self._shift
            offset += float(self._shift @ (program.p @ self._shift)) / 2
            q = sparse.diags(unweigh) @ self._substitution.T @ program.p @ self._substitution
        self.problem = Problem(
            blocks,
            a=a,
            b=h[rows] - g[rows] @ self._shift,
            c=self._substitution.T @ slope * unweigh,
            offset=offset,
            q=q,
        )

    def variables(self, solution: Solution) -> Vector:
        """u."""
        x = self.problem.packed_point(solution)[0]
        return np.asarray(self._substitution @ x + self._shift)

    def multipliers(self, solution: Solution) -> Vector:
        """λ."""
        z = self.problem.packed_point(solution)[1] / self._units
        return np.concatenate([-solution.y[: self._zeros], z[: self._cone_length]])


def _taming_units(a: Matrix, blocks: list[Block]) -> Vector:
    """Units that bring very large columns down to about 1, a cone's all alike.

    A sum of squares leaves c at zero, so the dual residual is held to an absolute tolerance. The
    rounding errors of a large column's terms would exceed it.
    """
    largest = np.zeros(a.shape[1])
    np.maximum.at(largest, a.indices, np.abs(a.data))
    starts = block_starts(blocks)
    for block, start, end in zip(blocks, starts, starts[1:], strict=False):
        if block.kind in ("soc", "psd"):
            largest[start:end] = largest[start:end].max()
    return np.asarray(1 / np.where(largest > LARGEST_PLAIN_COEFFICIENT, largest, 1))


def _near_rows(program: ConicProgram) -> NDArray[np.bool_]:
    """The rows of the cones that no distant bound is part of.

    Writing t as 1e9 - s would put 1e9 into every row that has t, and into the objective.
    """
    norms = np.sqrt(np.ravel(program.g.multiply(program.g).sum(axis=1)))
    distances = np.divide(program.h, norms, out=np.zeros(len(norms)), where=norms > 0)
    starts = block_starts(program.blocks)
    is_slack = (distances > 0) & (weights(program.blocks) == 1)
    is_slack[: starts[1]] = False
    scale = max(np.abs(distances[~is_slack]).max(initial=0), 1 / FARTHEST_SHIFT)
    distances[~is_slack] = 0

    is_near = distances <= FARTHEST_SHIFT * min(scale, 1)
    for block, start, end in zip(program.blocks, starts, starts[1:], strict=False):
        if block.kind in ("soc", "psd"):
            is_near[start:end] = distances[start:end].max(initial=0) <= FARTHEST_SHIFT * scale
    return np.asarray(is_near)


def _variable_rows(program: ConicProgram, may_define: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each variable, one row of a cone that holds it alone, if there is one."""
    g = program.g
    first_cone_row = block_starts(program.blocks)[1]
    # The last rows come first, since those are the matrices'.
    is_single = may_define & (np.diff(g.indptr) == 1)
    singles = first_cone_row + np.flatnonzero(is_single[first_cone_row:])[::-1]
    _, chosen = np.unique(g.indices[g.indptr[singles]], return_index=True)
    is_variable = np.zeros(g.shape[0], bool)
    is_variable[singles[chosen]] = True
    return is_variable


def _matrix(values: Vector, rows: Matrix, columns: Matrix, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_matrix((values, (rows, columns)), shape)
