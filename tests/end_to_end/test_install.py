"""What `cmake --install` and `cpack` make, used from outside the checkout."""

import math
import shutil
from pathlib import Path

import pytest


def test_the_installed_tree_can_be_moved_and_builds_the_example(blocksdp):
    blocksdp.run("cmake", "--install", Path(blocksdp.executable).parent, "--prefix", "first")
    prefix = (blocksdp.folder / "first").rename(blocksdp.folder / "moved")
    assert f"{prefix}/" in blocksdp.run("ldd", prefix / "bin" / "blocksdp")
    assert blocksdp.run(prefix / "bin" / "blocksdp", "--version").startswith("blocksdp ")
    assert (prefix / "share/blocksdp/configs/fast.toml").exists()
    assert (prefix / "share/blocksdp/jobs/requeue.sbatch").exists()

    example = prefix / "share/doc/blocksdp/examples/theta"
    blocksdp.run("cmake", "-S", example, "-B", "theta", f"-DCMAKE_PREFIX_PATH={prefix}")
    blocksdp.run("cmake", "--build", "theta")
    status, value = blocksdp.run("mpirun", "-n", 3, "theta/theta").split(": theta = ")
    cosine = math.cos(math.pi / 21)
    assert status == "solved"
    assert float(value) == pytest.approx(21 * cosine / (1 + cosine), abs=1e-4)


@pytest.mark.skipif(not all(map(shutil.which, ["dpkg-shlibdeps", "file"])), reason="not Debian")
def test_the_debian_package_names_its_dependencies(blocksdp):
    blocksdp.run("cpack", "--config", Path(blocksdp.executable).parent / "CPackConfig.cmake")
    (package,) = blocksdp.folder.glob("blocksdp_*.deb")
    depends = blocksdp.run("dpkg-deb", "--field", package, "Depends")
    for name in ("openmpi-bin", "libopenblas", "libpetsc", "libslepc", "libhdf5-openmpi"):
        assert name in depends
    assert "./usr/bin/blocksdp" in blocksdp.run("dpkg-deb", "--contents", package)


@pytest.mark.parametrize(("release", "code"), [("jammy", 1), ("noble", 0), ("bookworm", 0)])
def test_the_scripts_refuse_a_release_that_is_too_old(blocksdp, tmp_path, release, code):
    (tmp_path / "os").write_text(f'PRETTY_NAME="Some Linux"\nVERSION_CODENAME={release}\n')
    blocksdp.environment.pop("PETSC_DIR", None)
    script = 'source "$0/scripts/common.sh"; check_release "$1"'
    process = blocksdp.launch("bash", "-c", script, blocksdp.root, tmp_path / "os")
    assert ("Some Linux has no PETSc 3.18" in process.communicate()[1]) == (code == 1)
    assert process.returncode == code


def test_the_python_package_has_the_executables_version(blocksdp):
    version = blocksdp("--version").stdout.split()[1]
    assert f'\nversion = "{version}"\n' in (blocksdp.root / "python/pyproject.toml").read_text()
