"""Files that blocksdp 0.1.0 wrote, in version 1 of each format, must open in every release.

`released/format-1.tar.xz` holds two generated problems, their solutions, and for each method a
checkpoint from the middle of a run. It is never regenerated.
"""

import tarfile
from pathlib import Path

import pytest

OPTIMA = {"rand": -48.5271, "maxcut": 8.05011}


@pytest.fixture(autouse=True)
def released_files(tmp_path):
    with tarfile.open(Path(__file__).parent / "released" / "format-1.tar.xz") as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())


@pytest.mark.parametrize("name", OPTIMA)
def test_a_solution_passes_its_check(blocksdp, name):
    blocksdp("check", f"{name}.h5", f"{name}-solution.h5")


@pytest.mark.parametrize("method", ["cg-isbd", "admm", "dsa-bd", "sgs-admm", "newton", "rbr"])
def test_a_checkpoint_resumes_to_the_optimum(blocksdp, method):
    name = "maxcut" if method == "rbr" else "rand"
    arguments = ("--checkpoint", f"{method}.h5", "--resume", "--summary", "summary.json")
    assert "resumed" in blocksdp("solve", f"{name}.h5", *arguments).stdout
    assert blocksdp.summary()["method"] == method
    assert blocksdp.summary()["objective"] == pytest.approx(OPTIMA[name], rel=1e-5)
