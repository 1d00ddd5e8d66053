"""Problems, and their files."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from . import _hdf5
from .blocks import Block, Matrix, Parts, Vector, block_starts, pack, unpack, weights
from .solution import CERTIFIED, Solution


@dataclass(frozen=True)
class Inequalities:
    """lower ≤ Bx ≤ upper, with B's rows packed. A side is one number, or one for each row."""

    rows: Matrix
    lower: Matrix = -np.inf
    upper: Matrix = np.inf


@dataclass(frozen=True)
class Bounds:
    """lower ≤ x ≤ upper, entry by entry. A side is one number, or one for each block."""

    lower: Matrix = -np.inf
    upper: Matrix = np.inf


@dataclass(eq=False)
class Problem:
    """Optimise ½<x,Qx> + <c,x> + offset subject to Ax = b, with x in the cone of `blocks`.

    The rows of `a`, and `c`, are packed: see `pack`, or use `from_matrices`. `q` acts on the packed
    entries. With `dualized`, statuses and residuals are reported for the dual problem.
    """

    blocks: Sequence[Block]
    a: Matrix = field(repr=False)
    b: Matrix = field(repr=False)
    c: Matrix = field(repr=False)
    _: KW_ONLY
    sense: str = "min"
    offset: float = 0.0
    inequalities: Inequalities | None = field(default=None, repr=False)
    bounds: Bounds | None = None
    q: Matrix | None = field(default=None, repr=False)
    dualized: bool = False

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise ValueError(f'the sense is "min" or "max", not {self.sense!r}')
        self.b = _real("b", np.ravel(self.b))
        self.a = self._packed("a", self.a, len(self.b))
        row: Matrix = self.c if sparse.issparse(self.c) else np.asarray(self.c)
        self.c = self._packed("c", row.reshape((1, -1)), 1)

    @classmethod
    def from_matrices(
        cls, blocks: Sequence[Block], a: Sequence[Parts], b: Matrix, c: Parts, **options: Any
    ) -> "Problem":
        """From c and each constraint as a matrix or vector per block, dense or sparse."""
        return cls(blocks, pack(blocks, a), b, pack(blocks, [c]), **options)

    @classmethod
    def read(cls, path: _hdf5.FilePath) -> "Problem":
        """Reads a problem in HDF5; `blocksdp convert` makes one from any other format."""
        with _hdf5.reading(path, "problem") as file:
            if "B" in file or "bounds" in file or set(file.get("Q", ())) - {"matrix"}:
                raise ValueError(
                    f"{path} has B, bounds or Q in another form than a matrix, "
                    "which this package does not read"
                )
            blocks = _hdf5.read_blocks(file)
            length = block_starts(blocks)[-1]
            stored = _hdf5.attributes(file)
            return cls(
                blocks,
                _read_rows(file["A"], file["A/indptr"], length),
                _hdf5.vector(file["b"]),
                _read_rows(file["c"], [0, file["c/data"].size], length),
                sense=stored.get("sense", "min"),
                offset=stored.get("offset", 0.0),
                q=_read_matrix(file["Q/matrix"], length) if "Q/matrix" in file else None,
                dualized=bool(stored.get("dualized")),
            )

    def write(self, path: _hdf5.FilePath) -> None:
        """Writes an HDF5 problem file."""
        with _hdf5.writing(path, "problem") as file:
            file.attrs.update(sense=self.sense, offset=float(self.offset))
            if self.dualized:
                file.attrs["dualized"] = 1
            _hdf5.write_blocks(file, self.blocks)
            _write_rows(file, "A", self.a)
            file.update({"b": self.b, "c/indices": self.c.indices, "c/data": self.c.data})
            if self.inequalities is not None:
                rows = self._packed("B", self.inequalities.rows)
                _write_rows(file, "B", rows)
                _write_sides(file, "B/", self.inequalities, rows.shape[0])
            if self.bounds is not None:
                _write_sides(file, "bounds/block_", self.bounds, len(self.blocks))
            if self.q is not None:
                q = sparse.coo_matrix(self._packed("q", self.q, block_starts(self.blocks)[-1]))
                file.update({"Q/matrix/row": q.row, "Q/matrix/col": q.col})
                file["Q/matrix/data"] = _real("q", q.data)

    def slack(self, y: Vector) -> list[Vector]:
        """z = c - A*y as one array for each block; under "max", with -c for c."""
        return unpack(self.blocks, self._packed_slack(y))

    def packed_point(self, solution: Solution) -> tuple[Vector, Vector]:
        """The solution's x and z as packed vectors, even if it holds a factor."""
        if solution.factor is None:
            return solution.vectors["x"], solution.vectors["z"]
        parts = [x[np.tri(len(x), dtype=bool)] if x.ndim == 2 else x for x in solution.x]
        return np.concatenate(parts), self._packed_slack(solution.y)

    def has_shape_of(self, solution: Solution) -> bool:
        """Whether the solution could be a warm start."""
        return list(solution.blocks) == list(self.blocks) and len(solution.y) == len(self.b)

    def is_answered_by(self, solution: Solution) -> bool:
        """Whether this problem's data gives about the residuals that the solution reports.

        This catches a mixed-up file. It knows nothing of B and bounds, and does not replace
        `blocksdp check`.
        """
        if not self.has_shape_of(solution):
            return False
        x, z = self.packed_point(solution)
        y, weight = solution.y, weights(self.blocks)
        cost = self._packed_slack(np.zeros_like(y))
        ax, primal, dual = self.a @ (weight * x), cost @ (weight * x), self.b @ y
        if solution.status in CERTIFIED:
            sizes = abs(self.a).sum() * (np.linalg.norm(x) + np.linalg.norm(y))
            violation = np.linalg.norm(ax) + np.linalg.norm(self.a.T @ y + z)
            return bool(np.isclose(dual - primal, 1) and violation <= 1e-3 * sizes)
        sign = -1 if self.sense == "max" else 1
        qx = np.zeros_like(x) if self.q is None else sign * (self.q @ x)
        curvature = qx @ (weight * x)
        primal, dual = primal + curvature / 2, dual - curvature / 2
        errors = (
            np.linalg.norm(ax - self.b) / (1 + np.linalg.norm(self.b)),
            np.linalg.norm(self._packed_slack(y) + qx - z) / (1 + np.linalg.norm(cost)),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        )
        return bool(max(errors) <= 2 * solution.summary["accuracy"] + 1e-9)

    def _packed_slack(self, y: Vector) -> Vector:
        sign = -1 if self.sense == "max" else 1
        return np.asarray(sign * self.c.toarray().ravel() - self.a.T @ y)

    def _packed(self, name: str, rows: Matrix, count: int | None = None) -> Matrix:
        matrix = _real(name, sparse.csr_matrix(rows))
        expected = (matrix.shape[0] if count is None else count, block_starts(self.blocks)[-1])
        if matrix.shape != expected:
            raise ValueError(f"{name} has the shape {matrix.shape}, but should have {expected}")
        return matrix


def _real(name: str, values: Matrix) -> Matrix:
    if np.iscomplexobj(values):
        raise ValueError(f"{name} is complex")
    return values.astype(np.float64, copy=False)


def _read_rows(group: Any, starts: Any, length: int) -> Matrix:
    indptr = _hdf5.vector(starts, np.int64)
    entries = _hdf5.vector(group["data"]), _hdf5.vector(group["indices"], np.int64)
    return sparse.csr_matrix((*entries, indptr), (len(indptr) - 1, length))


def _read_matrix(group: Any, order: int) -> Matrix:
    places = tuple(_hdf5.vector(group[name], np.int64) for name in ("row", "col"))
    return sparse.csr_matrix((_hdf5.vector(group["data"]), places), (order, order))


def _write_rows(file: Any, group: str, rows: Matrix) -> None:
    for name in ("indptr", "indices", "data"):
        file[f"{group}/{name}"] = getattr(rows, name)


def _write_sides(file: Any, prefix: str, sides: Inequalities | Bounds, count: int) -> None:
    for name, side in (("lower", sides.lower), ("upper", sides.upper)):
        file[prefix + name] = np.broadcast_to(np.asarray(side, np.float64), count)
