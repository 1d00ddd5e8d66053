"""The problems of the scaling suite: one of each shape that spreads over ranks in its own way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from blocksdp import Problem, psd
from scipy import sparse


@dataclass(frozen=True)
class Shape:
    """`make` takes a factor on the memory, and gives a problem or arguments for `generate`."""

    make: Callable[[float], Problem | Sequence[object]]
    options: Sequence[str] = ()
    iterations: int = 4


def chain(count: int, order: int, overlap: int) -> Problem:
    """Blocks of unit trace, each of which shares its last rows and columns with the next."""
    length = psd(order).length
    j, i = np.tril_indices(order)
    head, tail = np.flatnonzero(j < overlap), np.flatnonzero(i >= order - overlap)
    own = np.vstack([i == j, np.eye(length)[tail]])
    following = np.vstack([np.zeros(length), -np.eye(length)[head]])
    a = sparse.kron(sparse.eye(count), sparse.csr_matrix(own), "csr")
    a += sparse.kron(sparse.eye(count, k=1), sparse.csr_matrix(following), "csr")
    rows = count * len(own) - len(tail)
    b = np.arange(rows) % len(own) == 0
    c = np.random.default_rng(1).normal(size=count * length)
    return Problem([psd(order)] * count, a[:rows], b.astype(float), c)


def shuffled(problem: Problem) -> Problem:
    """The rows in a random order, so that a rank's rows meet the blocks of all the others."""
    order = np.random.default_rng(1).permutation(len(problem.b))
    return Problem(
        problem.blocks, sparse.csr_matrix(problem.a)[order], np.ravel(problem.b)[order], problem.c
    )


def bisection(order: int) -> Problem:
    """Of a random graph, with <J,X> = 0 written out as one dense row."""
    length = psd(order).length
    diagonal = np.cumsum(np.arange(1, order + 1)) - 1
    fixed = sparse.csr_matrix((np.ones(order), (np.arange(order), diagonal)), (order, length))
    a = sparse.vstack([fixed, sparse.csr_matrix(np.ones((1, length)))], "csr")
    c = -1.0 * (np.random.default_rng(1).random(length) < 10 / order)
    return Problem([psd(order)], a, np.append(np.ones(order), 0), c)


def _twenties(size: float) -> Problem:
    return chain(round(12_000 * size), 20, 4)


def _bisection(size: float) -> Problem:
    return bisection(round(2000 * math.sqrt(size)))


def _rand(order: float, rows: float) -> Sequence[object]:
    return ["rand", "--n", round(order), "--m", round(rows), "--p", 4, "--seed", 1]


def _tall(order: float, rows: float, nonzeros: int) -> Sequence[object]:
    return ["tall", "--n", round(order), "--m", round(rows), "--nonzeros", nonzeros]


def _completion(rows: float) -> Sequence[object]:
    return ["completion", "--rows", round(rows), "--rank", 3, "--fr", 0.06]


SHAPES = {
    "rand": Shape(lambda size: _rand(1600 * math.sqrt(size), 500_000 * size)),
    "blocks": Shape(lambda size: shuffled(_twenties(size)), ["--method", "admm"]),
    "chain": Shape(_twenties, ["--method", "admm"]),
    "thin": Shape(lambda size: _tall(50 * size**0.25, 200_000 * size, 60), iterations=2),
    "low-rank": Shape(lambda size: _completion(30_000 * size), iterations=2),
    "interior": Shape(
        lambda size: _rand(200 * size**0.25, 10_000 * math.sqrt(size)),
        ["--method", "interior-point", "--set", "interior.single_precision=false"],
        iterations=2,
    ),
    "slacks": Shape(lambda size: _tall(40 * size**0.25, 2_000_000 * size, 4), iterations=2),
    "pairs": Shape(lambda size: chain(round(500_000 * size), 2, 1), iterations=2),
    "dense-row": Shape(_bisection, ["--method", "admm"], iterations=2),
    "dense-row-factored": Shape(_bisection, ["--method", "low-rank"], iterations=2),
}
