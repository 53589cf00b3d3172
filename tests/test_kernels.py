# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ unit tests in lib/tests."""

import subprocess
from pathlib import Path

import pytest

from support import COMMAND


@pytest.mark.timeout(900)  # the first time, it compiles them
def test_ctest_passes():
    build = Path(COMMAND).parents[2] / "cmake"
    command = ["ctest", "--test-dir", build, "--output-on-failure", "--no-tests=error"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
