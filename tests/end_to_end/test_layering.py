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


def includes_of(source):
    return re.findall(r'^#include "(.+)"', source.read_text(), re.MULTILINE)


def test_every_folder_has_a_place():
    assert {folder.name for folder in (ROOT / "src").iterdir()} <= set(LAYERS)


def test_includes_point_downwards():
    upwards = []
    for top in (ROOT / "src", ROOT / "include"):
        for source in top.rglob("*.[ch]pp"):
            allowed = LAYERS[LAYERS.index(source.relative_to(top).parts[0]) :]
            for header in includes_of(source):
                if header.split("/")[0] not in allowed:
                    upwards.append(f"{source.relative_to(ROOT)} includes {header}")
    assert upwards == []


def test_only_the_choice_includes_another_methods_folder():
    methods = ROOT / "src" / "methods"
    own_folders = {path for path in methods.iterdir() if path.is_dir()} - {methods / "core"}
    strays = [
        f"{source.relative_to(ROOT)} includes {header}"
        for source in (ROOT / "src").rglob("*.[ch]pp")
        if source != methods / "choice.cpp"
        for header in includes_of(source)
        for folder in own_folders.intersection((ROOT / "src" / header).parents)
        if folder not in source.parents
    ]
    assert strays == []


def test_the_solver_names_no_method():
    choice = (ROOT / "src" / "methods" / "choice.hpp").read_text()
    names = re.findall(r'"(.+?)"', re.search(r'\{"auto",(.+?)\}', choice, re.DOTALL)[1])
    assert "admm" in names
    pattern = re.compile(rf'"({"|".join(names)})\b|methods/\w+/')
    sources = (ROOT / "src" / "solver").rglob("*.[ch]pp")
    assert [source.name for source in sources if pattern.search(source.read_text())] == []


def test_subfolders_of_linalg_build_on_each_other_in_order():
    order = ["dense", "sparse", "factor", "eigen", "operators"]
    linalg = ROOT / "src" / "linalg"
    assert {path.name for path in linalg.iterdir() if path.is_dir()} == set(order)
    upwards = [
        f"{source.relative_to(ROOT)} includes {header}"
        for place, folder in enumerate(order)
        for source in (linalg / folder).glob("*.[ch]pp")
        for header in includes_of(source)
        if header.startswith(tuple(f"linalg/{later}/" for later in order[place + 1 :]))
    ]
    assert upwards == []


def test_a_folder_can_be_read_from_its_listing():
    folders = {source.parent for source in (ROOT / "src").rglob("*.[ch]pp")}
    units = {folder: {source.stem for source in folder.glob("*.[ch]pp")} for folder in folders}
    assert {folder.name: len(stems) for folder, stems in units.items() if len(stems) > 16} == {}
