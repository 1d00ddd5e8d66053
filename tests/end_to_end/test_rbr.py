"""Max-cut and matrix completion, from the user's file to the user's answer."""

import h5py
import numpy as np
import pytest


@pytest.fixture
def edges(blocksdp):
    """A random graph of 80 vertices, as graph.txt and as its relaxation p.h5."""
    random = np.random.default_rng(2)
    pairs = np.argwhere(np.triu(random.random((80, 80)) < 0.1, 1))
    weighted = np.column_stack([pairs + 1, random.integers(-2, 6, len(pairs))])
    header = f"80 {len(pairs)}"
    np.savetxt(blocksdp.folder / "graph.txt", weighted, fmt="%d", header=header, comments="")
    blocksdp("generate", "maxcut", "graph.txt", "-o", "p.h5")
    return weighted


def stored(blocksdp, name):
    with h5py.File(blocksdp.folder / "s.h5") as file:
        return file[name][()]


def test_a_maxcut_solve_gives_a_factor_a_cut_and_a_bound(blocksdp, edges):
    summary = blocksdp.solve("p.h5", "-o", "s.h5", ranks=2)
    assert summary["method"] == "rbr"
    blocksdp("check", "p.h5", "s.h5")

    i, j, weights = edges[:, 0] - 1, edges[:, 1] - 1, edges[:, 2]
    factor, sides = stored(blocksdp, "factors/0"), stored(blocksdp, "model/cut").ravel()
    relaxed = weights @ (1 - np.sum(factor[i] * factor[j], axis=1)) / 2
    assert summary["objective"] == pytest.approx(relaxed, rel=1e-12)
    assert summary["details"]["cut_weight"] == weights @ (sides[i] != sides[j]) > 0.9 * relaxed

    y = stored(blocksdp, "y")
    slack = np.zeros((80, 80))
    slack[i, j] = slack[j, i] = weights / 4
    assert np.linalg.eigvalsh(slack - np.diag(slack.sum(axis=1) + y))[0] >= 0
    assert summary["details"]["cut_bound"] == pytest.approx(-y.sum(), rel=1e-12)


@pytest.mark.parametrize("variant", ["factored", "pure", "lagrangian"])
@pytest.mark.usefixtures("edges")
def test_a_run_resumes_on_another_rank_count(blocksdp, variant):
    run = ("p.h5", "--set", f"rbr.variant={variant}", "--set", "distribute.order=1")
    whole = blocksdp.solve(*run)
    blocksdp.solve(*run, "--checkpoint", "c.h5", "--max-iterations", 12, ranks=3, code=3)
    resumed = blocksdp.solve(*run, "--checkpoint", "c.h5", "--resume")
    assert resumed["iterations"] == whole["iterations"]
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=1e-10)


def test_the_papers_settings_recover_a_random_matrix(blocksdp):
    model = ("--rows", 60, "--columns", 50, "--rank", 2, "--truth", "m.csv")
    blocksdp("generate", "completion", *model, "-o", "p.h5", ranks=2)
    paper = ("--config", blocksdp.root / "configs" / "rbr-paper.toml")
    limit = ("--set", "rbr.variant=completion", "--max-iterations", 80)
    blocksdp.solve("p.h5", "-o", "s.h5", *paper, *limit, code=None)
    truth = np.loadtxt(blocksdp.folder / "m.csv", delimiter=",")
    error = stored(blocksdp, "model/completed") - truth
    assert np.linalg.norm(error) < 1e-5 * np.linalg.norm(truth)


def test_observed_entries_come_from_a_file(blocksdp):
    (blocksdp.folder / "m.csv").write_text("1,1,,1\n2,2,2,2\n,2,2,2\n")
    blocksdp("generate", "completion", "m.csv", "--rows", 4, "-o", "p.h5")
    blocksdp.solve("p.h5", "-o", "s.h5", "--method", "rbr")
    expected = np.outer([1, 2, 2, 0], np.ones(4))
    assert stored(blocksdp, "model/completed") == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((), "--rows"), (("--rows", 20), "FR is 0.2"), (("--rows", 5), "the rank is 10")],
)
def test_an_impossible_completion_is_refused(blocksdp, arguments, cause):
    assert cause in blocksdp.refusal("generate", "completion", *arguments, "-o", "p.h5")
