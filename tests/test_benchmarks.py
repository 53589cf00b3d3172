# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks are too long to run here, but must load without the test tools."""

import subprocess
import sys

import pytest

from support import ROOT

NEED_MORE = {"fm_sound"}  # as it says at its top
COMMANDS = [
    path.stem
    for path in sorted(ROOT.glob("benchmarks/*.py"))
    if '"__main__"' in path.read_text() and path.stem not in NEED_MORE
]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_benchmark_loads(name):
    code = f"import sys; sys.modules['pytest'] = None; import {name}"
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=ROOT / "benchmarks", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
