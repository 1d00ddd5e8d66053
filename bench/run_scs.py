"""SCS as a program from an HDF5 problem to an HDF5 solution, so that it can be timed and ended."""

import sys

import numpy as np
import scs
from blocksdp import Problem, Solution
from blocksdp.blocks import KINDS, Indices, block_starts, packed_positions, weights
from scipy import sparse


def scs_order(problem: Problem) -> Indices:
    """Our positions as SCS takes them: blocks by kind, and a lower triangle by columns."""
    starts = block_starts(problem.blocks)
    return np.concatenate(
        [
            start + packed_positions(*np.triu_indices(block.size))
            if kind == "psd"
            else start + np.arange(block.size)
            for kind in KINDS
            for block, start in zip(problem.blocks, starts, strict=False)
            if block.kind == kind
        ]
    )


def main(problem_path: str, solution_path: str, linear_solver: str, tol: str, seconds: str) -> None:
    """Hands SCS the dual problem, which is its own form: minimise -<b,y> with A*y + z = c."""
    problem = Problem.read(problem_path)
    order = scs_order(problem)
    scale = np.sqrt(weights(problem.blocks))[order]
    sizes = {kind: [block.size for block in problem.blocks if block.kind == kind] for kind in KINDS}
    sign = -1 if problem.sense == "max" else 1
    answer = scs.solve(
        {
            "A": sparse.csc_matrix(sparse.diags(scale) @ problem.a[:, order].T),
            "b": sign * scale * problem.c.toarray().ravel()[order],
            "c": -problem.b,
        },
        {"z": sum(sizes["free"]), "l": sum(sizes["nonneg"]), "q": sizes["soc"], "s": sizes["psd"]},
        linear_solver=linear_solver,
        eps_abs=float(tol),
        eps_rel=float(tol),
        max_iters=10**9,
        time_limit_secs=float(seconds),
    )

    # Beside a certificate, SCS leaves NaN in the other vectors.
    back = np.argsort(order)
    vectors = {"x": (answer["y"] / scale)[back], "y": answer["x"], "z": (answer["s"] / scale)[back]}
    info = answer["info"]
    claims = {scs.UNBOUNDED: "primal_infeasible", scs.INFEASIBLE: "dual_infeasible"}
    if problem.dualized:
        claims = dict(zip(claims, reversed(claims.values()), strict=True))
    Solution(
        problem.blocks,
        {name: np.nan_to_num(vector) for name, vector in vectors.items()},
        summary={"status": claims.get(info["status_val"], "solved")},
    ).write(solution_path)
    print(f"\nreported: {info['status']} in {(info['setup_time'] + info['solve_time']) / 1000}")


if __name__ == "__main__":
    main(*sys.argv[1:])
