"""The blocks of the cone, and the packed order of a point's entries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Matrix: TypeAlias = Any
"""A SciPy sparse matrix, or anything that NumPy takes as an array."""
Parts: TypeAlias = Sequence[Matrix | None] | Mapping[int, Matrix]
"""A matrix or vector for each block, with None for zero; or only the nonzero ones, by block."""

KINDS = ("free", "nonneg", "soc", "psd")


@dataclass(frozen=True)
class Block:
    """One factor of the cone. `size` is the order of a PSD block, and the length of any other."""

    kind: str
    size: int

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"a block's kind is one of {', '.join(KINDS)}, not {self.kind!r}")
        if self.size < 0 or self.size != int(self.size):
            raise ValueError(f"a block's size is a whole number, 0 or more, not {self.size}")
        object.__setattr__(self, "size", int(self.size))

    @property
    def length(self) -> int:
        """How many entries of a point the block takes."""
        return self.size * (self.size + 1) // 2 if self.kind == "psd" else self.size


def psd(order: int) -> Block:
    """A symmetric positive semidefinite matrix."""
    return Block("psd", order)


def soc(length: int) -> Block:
    """A vector whose first entry bounds the norm of the others."""
    return Block("soc", length)


def nonneg(length: int) -> Block:
    """A vector of nonnegative numbers."""
    return Block("nonneg", length)


def free(length: int) -> Block:
    """A vector of any numbers."""
    return Block("free", length)


def block_starts(blocks: Sequence[Block]) -> list[int]:
    """Each block's first position, and at the end the length of a point."""
    starts = [0]
    for block in blocks:
        starts.append(starts[-1] + block.length)
    return starts


def packed_positions(rows: NDArray[Any], columns: NDArray[Any]) -> Indices:
    """Where the entries lie within a PSD block, from either triangle."""
    i = np.minimum(rows, columns).astype(np.int64)
    j = np.maximum(rows, columns).astype(np.int64)
    positions: Indices = j * (j + 1) // 2 + i
    return positions


def weights(blocks: Sequence[Block]) -> Vector:
    """How often each entry counts in an inner product: twice off the diagonal of a PSD block."""
    starts = block_starts(blocks)
    result = np.ones(starts[-1])
    for block, start in zip(blocks, starts, strict=False):
        if block.kind == "psd":
            result[start : start + block.length] = 2
            diagonal = np.arange(block.size)
            result[start + packed_positions(diagonal, diagonal)] = 1
    return result


def pack(blocks: Sequence[Block], rows: Sequence[Parts]) -> Matrix:
    """A sparse matrix with one packed row for each item of `rows`.

    A matrix M that is not symmetric stands for (M + Mᵀ)/2, which has the same inner product with X.
    """
    starts = block_starts(blocks)
    positions, values = [np.zeros(0, np.int64)], [np.zeros(0)]
    row_starts = np.zeros(len(rows) + 1, np.int64)
    for row, parts in enumerate(rows):
        row_starts[row + 1] = row_starts[row]
        for number, part in _numbered(parts, len(blocks)):
            where, what = _entries(blocks[number], number, part)
            positions.append(starts[number] + where)
            values.append(what)
            row_starts[row + 1] += len(what)
    packed = sparse.csr_matrix(
        (np.concatenate(values), np.concatenate(positions), row_starts), (len(rows), starts[-1])
    )
    packed.sum_duplicates()
    return packed


def unpack(blocks: Sequence[Block], point: Vector) -> list[Vector]:
    """A packed point as one array for each block, a PSD block as its full matrix."""
    starts = block_starts(blocks)
    if len(point) != starts[-1]:
        raise ValueError(f"the blocks take {starts[-1]} entries, but the point has {len(point)}")
    parts = [point[start:end] for start, end in zip(starts, starts[1:], strict=False)]
    return [
        _full_matrix(block.size, part) if block.kind == "psd" else part
        for block, part in zip(blocks, parts, strict=True)
    ]


def _full_matrix(order: int, triangle: Vector) -> Vector:
    # The upper triangle by columns is the lower one by rows.
    lower = np.tri(order, dtype=bool)
    matrix = np.empty((order, order))
    matrix[lower] = matrix.T[lower] = triangle
    return matrix


def _numbered(parts: Parts, count: int) -> list[tuple[int, Matrix]]:
    if isinstance(parts, Mapping):
        if any(not 0 <= number < count for number in parts):
            raise ValueError(f"blocks are numbered from 0 to {count - 1}, not {list(parts)}")
        return list(parts.items())
    if not isinstance(parts, Sequence) or len(parts) != count:
        raise ValueError(f"expected a list with one part for each of the {count} blocks, or a dict")
    return [(number, part) for number, part in enumerate(parts) if part is not None]


def _entries(block: Block, number: int, part: Matrix) -> tuple[Indices, Vector]:
    data: Matrix = part if sparse.issparse(part) else np.atleast_2d(part)
    entries = sparse.coo_matrix(data)
    if np.iscomplexobj(entries.data):
        raise ValueError(f"the data for block {number} is complex")
    n = block.size
    if entries.shape not in ([(n, n)] if block.kind == "psd" else [(1, n), (n, 1)]):
        raise ValueError(
            f"block {number} is {block.kind}({n}), but its data has the shape {np.shape(part)}"
        )
    values = entries.data.astype(np.float64)
    if block.kind != "psd":
        return (entries.row + entries.col).astype(np.int64), values
    values[entries.row != entries.col] /= 2
    return packed_positions(entries.row, entries.col), values
