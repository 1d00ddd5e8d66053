"""A folder of src/ includes only the folders below it, and the public headers include none."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = [
    "cli",
    "solver",
    "methods",
    "answers",
    "optimality",
    "prepare",
    "cones",
    "formats",
    "models",
    "problem",
    "linalg",
    "parallel",
    "blocksdp",
]


def test_every_folder_has_a_place():
    assert {folder.name for folder in (ROOT / "src").iterdir()} <= set(LAYERS)


def test_includes_point_downwards():
    upwards = []
    for top in (ROOT / "src", ROOT / "include"):
        for source in top.rglob("*.[ch]pp"):
            allowed = LAYERS[LAYERS.index(source.relative_to(top).parts[0]) :]
            for header in re.findall(r'^#include "(.+)"', source.read_text(), re.MULTILINE):
                if header.split("/")[0] not in allowed:
                    upwards.append(f"{source.relative_to(ROOT)} includes {header}")
    assert upwards == []
