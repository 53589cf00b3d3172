# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a plug-in's file."""

import hashlib
import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from ..errors import InputError, about, users_code

_loaded: dict[Path, bytes] = {}


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file that defines Modulations or Detectors, unless it has run unchanged."""
    with about(os.fspath(path)):
        file = Path(path).expanduser().resolve()
        name = f"backscatter_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
        if not (spec := spec_from_file_location(name, file)) or file.suffix != ".py":
            raise InputError("a plug-in is a Python file, whose name ends in .py")
        source = file.read_bytes()
    if _loaded.get(file) == source:
        return
    module = sys.modules[name] = module_from_spec(spec)
    with users_code(os.fspath(path)):
        # Not the loader's bytecode, which misses a quick edit that keeps the file's size.
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    _loaded[file] = source


def loaded_files() -> list[Path]:
    """For another process to load too."""
    return list(_loaded)
