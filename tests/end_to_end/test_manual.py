"""Runs the examples of the manual's pages, in order and as one script."""

import os
import re
import sys
from pathlib import Path

import pytest

EXAMPLE = re.compile(r"(?<!<!-- not run -->\n)^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["tutorial.md", "python.md"])
def test_examples(blocksdp, page):
    pytest.importorskip("cvxpy")
    examples = EXAMPLE.findall((blocksdp.root / "docs" / page).read_text())
    assert len(examples) >= 2
    steps = [
        text if language == "python" else f"subprocess.run(['sh', '-ec', {text!r}], check=True)"
        for language, text in examples
    ]
    (blocksdp.folder / "page.py").write_text("\n".join(["import subprocess", *steps]))
    blocksdp.environment["PATH"] = f"{Path(blocksdp.executable).parent}:{os.environ['PATH']}"
    blocksdp.environment["PYTHONPATH"] = str(blocksdp.root / "python" / "src")
    blocksdp.run(sys.executable, "page.py")
