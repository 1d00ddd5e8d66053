"""Partial projections inside whole solves, against full ones."""

import random

import h5py
import pytest


@pytest.fixture
def maxcut(blocksdp):
    """A random graph's relaxation, of order 90 and rank about 5."""
    draw = random.Random(1)
    edges = [(i, j) for j in range(1, 91) for i in range(1, j) if draw.random() < 0.1]
    lines = [f"90 {len(edges)}"] + [f"{i} {j} 1" for i, j in edges]
    (blocksdp.folder / "graph.txt").write_text("\n".join(lines) + "\n")
    blocksdp("generate", "maxcut", "graph.txt", "-o", "maxcut.h5")
    return "maxcut.h5"


@pytest.mark.parametrize(("method", "ranks"), [("admm", 2), ("cg-isbd", 1), ("dsa-bd", 1)])
def test_partial_projections_reach_the_same_solution(blocksdp, maxcut, method, ranks):
    common = (maxcut, "--method", method, "--tol", 1e-5)
    tiles = ("--set", "distribute.order=1", "--set", "distribute.tile=16")
    full = blocksdp.solve(*common, "--set", "projection=full")
    partial = blocksdp.solve(*common, *tiles, "--set", "projection=partial", ranks=ranks)

    assert partial["status"] == "solved"
    assert partial["objective"] == pytest.approx(full["objective"], rel=1e-4)
    assert partial["iterations"] <= 1.5 * full["iterations"]
    assert full["details"]["partial_projections"] == 0
    assert partial["details"]["partial_projections"] > 0.8 * partial["iterations"]


def test_the_penalty_climbs_quickly_towards_a_low_rank(blocksdp, maxcut):
    blocksdp.solve(maxcut, "--method", "admm", "-o", "solution.h5")
    with h5py.File(blocksdp.folder / "solution.h5") as file:
        penalty = file["history/penalty"][:]
    assert penalty[25] > 4 * penalty[0]
