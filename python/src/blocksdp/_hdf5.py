"""What problem files and solution files have in common."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
from numpy.typing import NDArray

from .blocks import Block

FilePath: TypeAlias = str | os.PathLike[str]

VERSION = 1


@contextmanager
def writing(path: FilePath, content: str) -> Iterator[Any]:
    """A new file, which replaces any earlier one only once it is complete."""
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with h5py.File(partial, "w") as file:
            file.attrs.update(format=f"blocksdp-{content}", version=VERSION)
            yield file
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def reading(path: FilePath, content: str) -> Iterator[Any]:
    """The file, if it holds a "problem" or a "solution", as asked, in a version that we know."""
    with h5py.File(path, "r") as file:
        found = attributes(file)
        if found.get("format") != f"blocksdp-{content}":
            raise ValueError(f"{path} is not a blocksdp {content} file")
        if found.get("version", VERSION) > VERSION:
            raise ValueError(f"{path} has format version {found['version']}; update this package")
        yield file


def attributes(node: Any) -> dict[str, Any]:
    """As plain numbers, strings and lists."""
    return {name: _plain(value) for name, value in node.attrs.items()}


def vector(dataset: Any, dtype: type = np.float64) -> NDArray[Any]:
    """Whatever its width, and whether it is stored as a row or a column."""
    return np.asarray(dataset, dtype).ravel()


def write_blocks(file: Any, blocks: Sequence[Block]) -> None:
    """The kinds go in as strings of fixed length."""
    file["blocks/kind"] = np.array([block.kind for block in blocks], "S6")
    file["blocks/size"] = np.array([block.size for block in blocks], np.int64)


def read_blocks(file: Any) -> list[Block]:
    """The kinds may be strings of fixed or variable length."""
    kinds = map(_plain, np.ravel(file["blocks/kind"]))
    return list(map(Block, kinds, vector(file["blocks/size"], np.int64)))


def _plain(value: Any) -> Any:
    array = np.asarray(value)
    plain = array.item() if array.size == 1 else array.tolist()
    return plain.decode() if isinstance(plain, bytes) else plain
