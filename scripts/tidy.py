"""Runs clang-tidy on each folder of src/ and tests/ as one translation unit.

Most of clang-tidy's time goes to headers, which a folder's files share.
Usage: tidy.py BUILD_FOLDER SOURCE_FOLDER...
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass
class Unit:
    sources: list[Path] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)


def flags_for_clang(command: str) -> list[str]:
    """What affects parsing. Warnings are the compiler's business."""
    words = shlex.split(command)
    return [
        word
        for before, word in zip(words, words[1:], strict=False)
        if word.startswith(("-D", "-I", "-isystem", "-std=")) or before == "-isystem"
    ]


def sources_of(compiled: Path, build: Path) -> list[Path]:
    """The file itself, or those that a generated batch includes."""
    if not compiled.is_relative_to(build):
        return [compiled]
    included = re.findall(r'^#include "(.+\.cpp)"', compiled.read_text(), re.MULTILINE)
    return [Path(name).resolve() for name in included]


def units_under(build: Path, wanted: list[Path]) -> dict[Path, Unit]:
    units: dict[Path, Unit] = defaultdict(Unit)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        for source in sources_of((Path(entry["directory"]) / entry["file"]).resolve(), build):
            if any(source.is_relative_to(folder) for folder in wanted):
                unit = units[source.parent.relative_to(ROOT)]
                unit.sources.append(source)
                unit.flags = flags_for_clang(entry["command"])
    return units


def passes(build: Path, folder: Path, unit: Unit) -> bool:
    joined = build / "tidy" / f"{'_'.join(folder.parts)}.cpp"
    joined.parent.mkdir(exist_ok=True)
    joined.write_text("".join(f'#include "{source}"\n' for source in sorted(unit.sources)))
    start = time.monotonic()
    options = ["--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    run = subprocess.run(
        ["clang-tidy", *options, str(joined), "--", *unit.flags],
        cwd=build,
        capture_output=True,
        text=True,
        check=False,
    )
    findings = run.stdout + run.stderr if run.returncode != 0 else ""
    print(f"{folder}: {time.monotonic() - start:.0f} s\n{findings}", end="", flush=True)
    return run.returncode == 0


def main(build: Path, folders: list[str]) -> int:
    units = units_under(build, [Path(folder).resolve() for folder in folders])
    if not units:
        sys.exit(f"no compiled source lies under {', '.join(folders)}")
    largest_first = sorted(units, key=lambda folder: -len(units[folder].sources))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda name: passes(build, name, units[name]), largest_first))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
