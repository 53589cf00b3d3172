# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule for every file that is written: never an input, and no other unasked."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError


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
