"""The installed functions for MATLAB, under Octave."""

import re
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(shutil.which("octave-cli") is None, reason="needs Octave")

# f = -2; l = 1; q0 >= |(3, 4)|; 2 r0 r1 >= 16 at the cost r0 + 2 r1; X01 = 2 at the cost
# X00 + 4 X11.
FIVE_CONES = """
A = speye(12)([1 2 4 5 8 10], :);
b = [-2 1 3 4 4 2]';
c = [1 1 1 0 0 1 2 0 1 0 0 4]';
K = struct('f', 1, 'l', 1, 'q', 3, 'r', 3, 's', 2);
pars = struct('ranks', 2, 'fid', 0, 'eps', 1e-8, 'alg', 2, 'log', struct('interval', 5));
"""


@pytest.fixture
def octave(blocksdp):
    blocksdp.run("cmake", "--install", Path(blocksdp.executable).parent, "--prefix", "it's here")
    blocksdp.environment.pop("BLOCKSDP", None)

    def run(script):
        (blocksdp.folder / "script.m").write_text(f"1;\n{script}")
        folder = blocksdp.folder / "it's here/share/blocksdp/matlab"
        return blocksdp.run("octave-cli", "--norc", "--no-history", "--path", folder, "script.m")

    return run


def test_all_five_cones_and_a_batch_job(blocksdp, octave):
    octave(
        FIVE_CONES
        + """
        [x, y, info] = blocksdp(A, b, c, K, pars);
        assert([info.pinf, info.dinf, info.numerr, info.ranks, info.tol], [0, 0, 0, 2, 1e-8]);
        assert(x', [-2 1 5 3 4 4 2 4 4 2 2 1], 1e-3);
        assert([c' * x, b' * y], [20, 20], 1e-5);
        blocksdp_save('p.mat', A', b, c, K);
        save('direct.mat', 'x', 'y');
        """
    )
    assert blocksdp.solve("p.mat", "--tol", 1e-8, "-o", "s.mat")["objective"] == pytest.approx(20)
    octave("load('direct.mat'); [u, v] = blocksdp_load('s.mat'); assert([u; v], [x; y], 1e-3);")


def test_complex_infeasible_and_faulty_problems(blocksdp, octave):
    page = (blocksdp.root / "docs" / "matlab.md").read_text()
    example = re.search(r"```matlab\n(.*?)```", page, re.DOTALL)[1]
    printed = octave(
        example
        + """
        [V, D] = eig(C);
        assert(X, V(:, 1) * V(:, 1)', 1e-4);
        assert([y, info.objective], D([1 1]), 1e-5);

        quiet = struct('ranks', 2, 'fid', 0);
        [~, y, info] = blocksdp([1 0 0 1], -1, 0, struct('s', 2), quiet);
        assert([info.pinf, info.dinf, info.numerr, y], [1, 0, 0, -1], 1e-6);
        [x, ~, info] = blocksdp([1 -1 0], 1, [-1 0 1], [], struct('fid', 0));
        assert([info.pinf, info.dinf, [-1 0 1] * x], [0, 1, -1], 1e-6);
        quiet = struct('fid', 0, 'maxiter', 1, 'method', 'admm');
        [~, ~, info] = blocksdp(A, 1, C(:), K, quiet);
        assert(info.numerr, 2);

        try
            blocksdp([1 1], 1, [1 2], [], struct('tool', 1));
        catch failure
            disp([failure.identifier, ' ', failure.message]);
        end
        """
    )
    assert re.search(r"status +solved", printed)
    assert "blocksdp:input blocksdp: unknown setting 'tool'" in printed
