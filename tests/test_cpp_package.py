# SPDX-License-Identifier: GPL-3.0-or-later
"""What another CMake project gets from an installation, even one that has been moved."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import backscatter

from support import COMMAND, ROOT

STAGE = Path(COMMAND).parents[1]


@pytest.fixture
def prefix(tmp_path):
    for folder in ("include", "lib"):
        shutil.copytree(STAGE / folder, tmp_path / "moved here" / folder, symlinks=True)
    return tmp_path / "moved here"


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def configure(source, prefix):
    """In a conda environment, Python's prefix is where GNU Radio is."""
    build, search = prefix.parent / "build", f"-DCMAKE_PREFIX_PATH={prefix};{sys.base_prefix}"
    run("cmake", "-S", source, "-B", build, "-G", "Ninja", search)
    return build


def project(folder, *lines):
    start = ["cmake_minimum_required(VERSION 3.22)", "project(user LANGUAGES CXX C)"]
    (folder / "CMakeLists.txt").write_text("\n".join([*start, *lines]))
    return folder


def test_a_program_in_cpp_receives_its_tag(prefix):
    build = configure(ROOT / "tests/cpp_user", prefix)
    run("cmake", "--build", build)
    sent = ["83", "197", "0", "255"]
    assert run(build / "loopback", *sent).split() == sent
    assert str(STAGE) not in (build / "build.ninja").read_text()


def test_the_headers_need_none_that_is_not_installed(prefix, tmp_path):
    """In one unit, since GNU Radio's own headers take seconds to compile."""
    headers = sorted(path.relative_to(prefix / "include") for path in prefix.rglob("*.h"))
    assert headers == sorted(h.relative_to(ROOT / "include") for h in ROOT.glob("include/**/*.h"))
    (tmp_path / "all.cc").write_text("".join(f"#include <{header}>\n" for header in headers))
    source = project(
        tmp_path,
        "set(CMAKE_CXX_STANDARD 11)",  # which the target must raise
        "find_package(Gnuradio REQUIRED COMPONENTS blocks)",
        "find_package(gnuradio-backscatter REQUIRED)",
        "add_library(headers OBJECT all.cc)",
        "target_link_libraries(headers gnuradio::gnuradio-backscatter gnuradio::gnuradio-blocks)",
    )
    run("cmake", "--build", configure(source, prefix))


def test_only_the_same_minor_version_is_compatible(prefix, tmp_path):
    major, minor = map(int, backscatter.__version__.split(".")[:2])
    earlier, same, later = (f"{major}.{minor + step}" for step in (-1, 0, 1))
    lines = [
        f"find_package(gnuradio-backscatter {version} QUIET)\n"
        f'file(APPEND found "{version}=${{gnuradio-backscatter_FOUND}} ")'
        for version in (earlier, later, same)
        if "-" not in version
    ]
    configure(project(tmp_path, *lines), prefix)
    assert re.findall(r"(\S+)=1", (tmp_path / "found").read_text()) == [same]


def test_it_is_found_through_a_linked_lib_folder(prefix, tmp_path):
    """As /lib leads to /usr/lib on Debian, while there is no /include."""
    root = tmp_path / "root"
    root.mkdir()
    (root / "lib").symlink_to(prefix / "lib")
    build = configure(ROOT / "tests/cpp_user", root)
    assert str(prefix / "include") in (build / "build.ninja").read_text()
