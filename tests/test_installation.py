# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way to install, used away from the checkout and then undone.

One takes a whole build and one changes the system, so they run only with `-m installs`.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import COMMAND, ROOT

pytestmark = [pytest.mark.installs, pytest.mark.timeout(1800)]

BUILD = Path(COMMAND).parents[2] / "cmake"
IS_CONDA = Path(sys.base_prefix, "conda-meta").is_dir()
PYTHON = os.path.realpath(sys.executable)  # GNU Radio's, without the tests' venv
IMPORT = "import gnuradio.backscatter"
OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen"}


@pytest.fixture
def shell(tmp_path):
    """Runs a command as a new user would, with nothing of the checkout in reach."""
    ours = ("PYTHONPATH", "GRC_BLOCKS_PATH", "VIRTUAL_ENV")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    path = f"{sys.base_prefix}/bin:" * IS_CONDA + f"{os.defpath}:/usr/sbin:/sbin"
    environment |= {"PATH": path, "DEBIAN_FRONTEND": "noninteractive"}

    def run(*command, check=True, **more):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment | more, capture_output=True, text=True
        )
        assert done.returncode == 0 or not check, done.stdout + done.stderr
        return done

    return run


def use(shell, command, folder, **finding):
    """`finding` is what GRC needs in order to find this installation."""
    assert "10 came out right" in shell(command, "demo").stderr
    assert (
        "10 came out right" in shell(command, "demo", "--gui", "--packets=10", **OFFSCREEN).stderr
    )
    assert shell(command, "list").stdout.count("\n") == 1 + len(list(ROOT.glob("python/**/*.yaml")))
    shell(command, "examples", "copies")
    copies = sorted(path.name for path in (folder / "copies").iterdir())
    assert copies == sorted(path.name for path in ROOT.glob("apps/*.grc"))
    finding["HOME"] = str(folder)
    shell("grcc", "copies/simulate_to_file.grc", **finding)
    assert shell(PYTHON, "simulate_to_file.py", **finding).stdout.count("53c5") == 10


def what_companion_is_given(shell, command, folder):
    stand_in = folder / "bin" / "gnuradio-companion"
    stand_in.parent.mkdir()
    stand_in.write_text('#!/bin/sh\nprintf "%s\\n" "$GRC_BLOCKS_PATH" "$PYTHONPATH" "$@"\n')
    stand_in.chmod(0o755)
    done = shell(command, "companion", "simulate_umo", PATH=str(stand_in.parent))
    blocks, modules, example = done.stdout.splitlines()
    assert Path(example).read_bytes() == (ROOT / "apps/simulate_umo.grc").read_bytes()
    return {"GRC_BLOCKS_PATH": blocks, "PYTHONPATH": modules}


def use_from_cpp(shell):
    shell("cmake", "-S", ROOT / "tests/cpp_user", "-B", "cpp_user", "-G", "Ninja")
    shell("cmake", "--build", "cpp_user")
    assert shell("cpp_user/loopback", "83").stdout == "83\n"


def files_under(folder):
    return {path for path in folder.rglob("*") if not path.is_dir()}


def test_cmake(shell, tmp_path):
    prefix = tmp_path / "a préfix"
    shell("cmake", "--install", BUILD, "--prefix", prefix)
    command = prefix / "bin/gr_backscatter"
    use(shell, command, tmp_path, **what_companion_is_given(shell, command, tmp_path))
    shell("cmake", "--build", BUILD, "--target", "uninstall")
    assert not files_under(prefix)
    assert not list(prefix.rglob("*backscatter*"))


def test_the_deb(shell, tmp_path):
    if IS_CONDA or os.geteuid() != 0:
        pytest.skip("installing a package needs root, and Debian's GNU Radio")
    # dpkg also knows a package that was removed, as by an earlier run of this test.
    if "ok installed" in shell("dpkg", "--status", "gr-backscatter", check=False).stdout:
        pytest.skip("gr-backscatter is installed, and this would remove it")
    shell("cpack", "--config", BUILD / "CPackConfig.cmake")
    (package,) = tmp_path.glob("gr-backscatter_*.deb")
    depends = shell("dpkg-deb", "--field", package, "Depends").stdout
    for needed in ("libgnuradio-runtime", "libsoxr", "libfftw3", "python3-pyqtgraph"):
        assert needed in depends
    assert "-dev" not in depends

    shell("apt-get", "install", "-y", "--no-install-recommends", package)
    try:
        use(shell, "gr_backscatter", tmp_path)
        use_from_cpp(shell)
    finally:
        shell("apt-get", "remove", "-y", "gr-backscatter")
    assert "No module named" in shell(PYTHON, "-c", IMPORT, check=False).stderr


def test_pip_from_a_git_url(shell, tmp_path):
    if IS_CONDA or not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout, and the system's GNU Radio")
    venv = tmp_path / "venv"
    shell(PYTHON, "-m", "venv", "--system-site-packages", venv)
    before = files_under(venv)
    shell(venv / "bin/pip", "install", f"git+{ROOT.as_uri()}")
    assert not list(venv.rglob("numpy*"))
    for pattern in ("backscatter/py.typed", "backscatter/_native.pyi", "backscatter/MANIFEST-*"):
        assert list(venv.rglob(pattern))
    command = venv / "bin/gr_backscatter"
    use(shell, command, tmp_path, **what_companion_is_given(shell, command, tmp_path))
    shell(venv / "bin/pip", "uninstall", "-y", "gr-backscatter")
    assert files_under(venv) == before
    assert "No module named" in shell(venv / "bin/python", "-c", IMPORT, check=False).stderr


def test_pip_into_a_conda_environment(shell, tmp_path):
    if Path(sys.base_prefix) != ROOT / "build/conda/environment":
        pytest.skip("needs the environment of `./run conda`, which it may change")
    shell("pip", "install", ROOT)
    try:
        use(shell, "gr_backscatter", tmp_path)  # GRC finds the blocks unaided
    finally:
        shell("pip", "uninstall", "-y", "gr-backscatter")
    assert "No module named" in shell(PYTHON, "-c", IMPORT, check=False).stderr
