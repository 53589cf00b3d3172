# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be checked on Linux of how the module behaves elsewhere."""

import pickle
import re
import subprocess
import sys

import pytest
from gnuradio import backscatter
from gnuradio.backscatter import system
from gnuradio.backscatter.profiles import built_in_names

from support import ROOT

WITHOUT_POSIX = """
import os, signal, sys
from gnuradio import gr
sys.modules.update(fcntl=None, grp=None, pwd=None, termios=None, resource=None)
del signal.SIGHUP, os.pwrite, os.pread, os.sched_getaffinity, os.geteuid
from gnuradio.backscatter.cli import main
sys.exit(main(["demo"]))
"""


def test_the_demo_needs_nothing_that_only_posix_has():
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], capture_output=True, text=True)
    assert "10 came out right" in done.stderr


def test_calls_to_the_system_stay_in_their_two_files():
    posix = r"#include <(unistd|poll|fcntl|sys/\w+)\.h>|import (fcntl|grp|select)\b|SIGHUP\""
    files = [*ROOT.glob("lib/**/*.[ch]*"), *ROOT.glob("python/**/*.py")]
    found = [path.name for path in files if re.search(posix, path.read_text("utf-8"))]
    assert sorted(found) == ["descriptor.cc", "system.py"]


def test_the_cure_for_a_missing_package_suits_the_python_in_use(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    assert system.install_command("python3-soundfile") == "apt install python3-soundfile"
    (tmp_path / "conda-meta").mkdir()
    cure = system.install_command("python3-soundfile", "python3-h5py")
    assert cure == f"conda install -p {tmp_path} -c conda-forge pysoundfile h5py"


@pytest.mark.parametrize("name", built_in_names())
def test_a_profile_that_has_been_used_can_go_to_another_process(name):
    profile = backscatter.load_profile(name)
    backscatter.simulate(profile, packets=1)
    copy = pickle.loads(pickle.dumps(profile))
    assert (copy == profile, copy.link is profile.link) == (True, True)
