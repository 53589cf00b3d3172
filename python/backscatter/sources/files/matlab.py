# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files, and other HDF5 files.

SciPy and HDF5 can crash on a damaged file, so another process reads it.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...system import install_command
from .container import Container
from .variables import hold_variables

SUFFIX = ".mat"
MAGICS = (b"MATLAB ", b"\x89HDF\r\n\x1a\n")
TIMEOUT_SECONDS = 600
_WORKER = Path(__file__).with_name("matlab_worker.py")


def open_matlab(path: Path, is_iq: bool | None, variable: str | None) -> Container:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            done = subprocess.run(
                [sys.executable, _WORKER, path.absolute(), folder],
                capture_output=True,
                stdin=subprocess.DEVNULL,
                timeout=TIMEOUT_SECONDS,
            )
            report = json.loads(done.stdout)
        except (subprocess.TimeoutExpired, ValueError):
            raise InputError("this MATLAB file is damaged") from None
        if module := report.get("missing"):
            cure = install_command(f"python3-{module}")
            raise InputError(f"this MATLAB file needs {module}: {cure}")
        if "error" in report:
            raise InputError(report["error"])
        # A mapped file outlives its name, and on Windows cannot be removed.
        variables = {
            name: np.load(f"{folder}/{number}.npy", mmap_mode="r")
            for number, name in enumerate(report["names"])
        }
    return hold_variables(variables, "the MATLAB file", is_iq, variable)
