# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule for every file that is written: never an input, and no other unasked."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, about


def check_writable(
    path: Path, inputs: Iterable[Path], overwrite: bool, cure: str = "give --force"
) -> None:
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.path.exists(path):
        return
    if any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: this is an input, and is never overwritten")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, not a file")
    if path.is_file() and not overwrite:  # a pipe or a device has nothing to lose
        raise InputError(f"{path}: it already exists; {cure} to overwrite it")


@contextmanager
def in_place_when_whole(path: Path) -> Iterator[Path]:
    """A file to write that takes the place of `path` only if all goes well."""
    if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
        yield path
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.partial")
    with about(str(path)):
        partial.touch()
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
