"""Semidefinite programs for the blocksdp executable, from NumPy, SciPy and CVXPY."""

from typing import TYPE_CHECKING

from .blocks import Block, free, nonneg, pack, psd, soc, unpack
from .problem import Bounds, Inequalities, Problem
from .run import InputError, SolverError, solve
from .solution import Solution

if TYPE_CHECKING:
    from .cvxpy_solver import BlockSDP as BlockSDP

__all__ = [
    "Block",
    "Bounds",
    "Inequalities",
    "InputError",
    "Problem",
    "Solution",
    "SolverError",
    "free",
    "nonneg",
    "pack",
    "psd",
    "soc",
    "solve",
    "unpack",
]


def __getattr__(name: str) -> object:
    """CVXPY is optional, and slow to import."""
    if name != "BlockSDP":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        from .cvxpy_solver import BlockSDP
    except ModuleNotFoundError as error:
        raise ImportError("blocksdp.BlockSDP needs CVXPY: pip install cvxpy") from error
    return BlockSDP
