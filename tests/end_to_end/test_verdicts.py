"""Huge bounds and ill-posed problems, as `solve`, `check` and the files show them."""

import h5py
import pytest

# Minimise v - u/1e6 subject to [v -1; -1 v] ⪰ 0, u ≤ 1e7, which binds, and v ≤ 1e20: -9.
TWO_BOUNDS = (
    "2\n2\n2 -2\n-1e-6 1\n0 1 1 2 1\n2 1 1 1 1\n2 1 2 2 1\n"
    "0 2 1 1 -1e7\n1 2 1 1 -1\n0 2 2 2 -1e20\n2 2 2 2 -1\n"
)
# Maximise -X₃₃ subject to X₁₁ = 0 and 2X₁₂ + X₃₃ = 2, which gives -2. The dual gives 0.
DUALITY_GAP = "2\n1\n3\n0 2\n0 1 3 3 -1\n1 1 1 1 1\n2 1 1 2 1\n2 1 3 3 1\n"


def test_a_run_resumes_after_a_bound_has_come_back(blocksdp, tmp_path):
    (tmp_path / "p.dat-s").write_text(TWO_BOUNDS)
    arguments = ("p.dat-s", "--method", "admm", "--checkpoint", "c.h5")
    assert "starts again" in blocksdp("solve", *arguments, "--max-iterations", 5, code=3).stdout
    summary = blocksdp.solve(*arguments, "--resume", ranks=2)
    assert summary["objective"] == pytest.approx(-9, rel=1e-5)


def test_check_names_what_a_huge_bound_hides(blocksdp, tmp_path):
    (tmp_path / "p.dat-s").write_text(TWO_BOUNDS)
    summary = blocksdp.solve("p.dat-s", "-o", "s.h5")
    with h5py.File(tmp_path / "s.h5", "r+") as file:
        assert file.attrs["local_error"] == summary["local_error"] <= 1e-5
        file["z"][:3] = 0
    report = blocksdp("check", "p.dat-s", "s.h5", code=1).stdout
    assert "in the dual equation of entry" in report


def test_a_duality_gap_draws_a_warning(blocksdp, tmp_path):
    (tmp_path / "p.dat-s").write_text(DUALITY_GAP)
    assert "may be ill-posed" in blocksdp("solve", "p.dat-s").stderr
