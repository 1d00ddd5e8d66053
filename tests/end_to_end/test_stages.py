"""Runs of several stages: their record, their checkpoints, and signs of life."""

import signal
from itertools import product

import pytest

CHECKPOINT = ("--checkpoint", "c.h5", "--resume")


def test_a_run_resumes_in_either_stage_and_between_them(blocksdp, rand_problem):
    solve = (rand_problem, "--method", "newton", "--tol", 1e-9)
    whole = blocksdp.solve(*solve)
    first, second = whole["stages"]
    assert (first["method"], first["ending"]) == ("admm", "over budget")
    assert (second["method"], second["ending"]) == ("newton", "solved")
    assert first["iterations"] + second["iterations"] == whole["iterations"]
    assert second["iterations"] == whole["details"]["newton_iterations"] > 1
    assert first["accuracy"] > second["accuracy"] == whole["accuracy"]

    for more in (-1, 0, 1):
        blocksdp.solve(*solve, *CHECKPOINT, "--max-iterations", first["iterations"] + more, code=3)
    resumed = blocksdp.solve(*solve, *CHECKPOINT, ranks=2)
    assert [stage["method"] for stage in resumed["stages"]] == ["admm", "newton"]
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=1e-7)


def test_a_learnt_scaling_survives_a_resume(blocksdp, tmp_path):
    # Four blocks, whose solutions differ in size by factors that the rows do not show.
    lines = ["48", "4", "12 12 12 12", " ".join(str(10 ** (1 + row // 12)) for row in range(48))]
    for block, i in product(range(1, 5), range(1, 13)):
        lines += [f"{12 * (block - 1) + i} {block} {i} {i} 1"]
        for j in range(1, i):
            lines += [f"0 {block} {j} {i} {((i * j * (i + j + block)) % 7 - 3) / 10**block}"]
    (tmp_path / "p.dat-s").write_text("\n".join(lines) + "\n")
    plain = ("p.dat-s", "--method", "admm", "--set", "anderson.memory=0")
    solve = (*plain, "--set", "scaling.adaptive=true")
    whole = blocksdp.solve(*solve)
    assert whole["objective"] == pytest.approx(blocksdp.solve(*plain)["objective"], rel=1e-5)

    stop = ("--max-iterations", whole["iterations"] // 2)
    assert blocksdp.solve(*solve, *CHECKPOINT, *stop, code=3)["details"]["rescalings"] > 0
    resumed = blocksdp.solve(*solve, *CHECKPOINT, ranks=2)
    assert resumed["iterations"] == pytest.approx(whole["iterations"], rel=0.15)


def test_a_silent_run_shows_signs_of_life_and_resumes_after_a_signal(blocksdp):
    blocksdp("generate", "rand", "--n", 40, "--m", 800, "-o", "p.h5")
    solve = ("p.h5", "--method", "cg-isbd", *CHECKPOINT)
    blocksdp.solve(*solve, "--max-iterations", 3, code=3)
    chatty = ("--set", "log.silence=0.01", "--set", "log.interval=1000", "--tol", 1e-300)
    run = blocksdp.start("solve", *solve, *chatty, "--summary", "summary.json", ranks=2)
    lines = iter(run.stdout)
    assert any(line.split()[:1] == ["4"] for line in lines)
    assert any(line.startswith("working") for line in lines)
    run.send_signal(signal.SIGUSR1)
    run.communicate(timeout=60)
    assert blocksdp.summary()["stages"][-1]["ending"] == "interrupted"
    assert blocksdp.solve(*solve)["status"] == "solved"
