"""Solutions, and their files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import _hdf5
from .blocks import Block, Vector, unpack

VECTORS = ("x", "y", "z", "w", "t", "scalars")
CERTIFIED = ("primal_infeasible", "dual_infeasible")


@dataclass(eq=False)
class Solution:
    """A primal-dual point, or a certificate of infeasibility.

    `vectors` holds what the file does: the packed x and z, y, and with B and bounds w and t. A
    solution in factored form has no x and z. It has `factor`, with the V of each PSD block's
    X = VVᵀ one below the other, and the entries of the other blocks as the vector "scalars".
    """

    blocks: Sequence[Block]
    vectors: dict[str, Vector] = field(repr=False)
    factor: Vector | None = field(default=None, repr=False)
    summary: dict[str, Any] = field(default_factory=dict)
    history: dict[str, Vector] = field(default_factory=dict, repr=False)
    model: dict[str, Vector] = field(default_factory=dict, repr=False)

    @property
    def status(self) -> str:
        """As in the summary: "solved", "primal_infeasible", "time_limit" and so on."""
        return str(self.summary["status"])

    @property
    def objective(self) -> float:
        """In the problem's own sign; NaN for a certificate."""
        return float(self.summary["objective"])

    @property
    def factors(self) -> list[Vector | None]:
        """V for each PSD block of a solution in factored form, and None for any other block."""
        if self.factor is None:
            return [None] * len(self.blocks)
        ends = np.cumsum([block.size if block.kind == "psd" else 0 for block in self.blocks])
        return [
            self.factor[end - block.size : end] if block.kind == "psd" else None
            for block, end in zip(self.blocks, ends, strict=True)
        ]

    @cached_property
    def x(self) -> list[Vector]:
        """One array for each block. From a factor, this forms the whole matrix."""
        if self.factor is None:
            return unpack(self.blocks, self.vectors["x"])
        others = [block for block in self.blocks if block.kind != "psd"]
        scalars = iter(unpack(others, self.vectors["scalars"]) if others else [])
        return [next(scalars) if v is None else v @ v.T for v in self.factors]

    @property
    def y(self) -> Vector:
        """The multipliers of the equalities."""
        return self.vectors["y"]

    @cached_property
    def z(self) -> list[Vector]:
        """The dual slack, as one array for each block."""
        if "z" not in self.vectors:
            raise ValueError("a factored solution holds no z; Problem.slack(solution.y) forms it")
        return unpack(self.blocks, self.vectors["z"])

    @classmethod
    def read(cls, path: _hdf5.FilePath) -> "Solution":
        """Reads what `blocksdp solve -o FILE.h5` wrote."""
        with _hdf5.reading(path, "solution") as file:
            blocks = _hdf5.read_blocks(file)
            return cls(
                blocks=blocks,
                vectors={name: _hdf5.vector(file[name]) for name in VECTORS if name in file},
                factor=_stacked_factors(file, blocks) if "factors" in file else None,
                summary=_hdf5.attributes(file),
                history=_arrays(file, "history"),
                model=_arrays(file, "model"),
            )

    def write(self, path: _hdf5.FilePath) -> None:
        """Writes the point and its status, for `--warm-start` or `blocksdp check`."""
        with _hdf5.writing(path, "solution") as file:
            _hdf5.write_blocks(file, self.blocks)
            file.update(self.vectors)
            for number, v in enumerate(self.factors):
                if v is not None and len(v) > 0:
                    file[f"factors/{number}"] = v
            if "status" in self.summary:
                file.attrs["status"] = self.status


def _stacked_factors(file: Any, blocks: Sequence[Block]) -> Vector:
    factors = [
        np.asarray(file[f"factors/{number}"])
        for number, block in enumerate(blocks)
        if block.kind == "psd" and block.size > 0
    ]
    width = max(v.shape[1] for v in factors)
    return np.vstack([np.pad(v, ((0, 0), (0, width - v.shape[1]))) for v in factors])


def _arrays(file: Any, group: str) -> dict[str, Vector]:
    names: list[str] = []
    if group in file:
        file[group].visit(names.append)
    members = {name: file[group][name] for name in names}
    return {name: np.asarray(item) for name, item in members.items() if hasattr(item, "shape")}
