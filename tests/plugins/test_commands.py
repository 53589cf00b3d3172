# SPDX-License-Identifier: GPL-3.0-or-later
"""Loading plug-ins, the commands with them, and their authors' mistakes."""

import os
import re
import subprocess
import sys

import pytest
from gnuradio import backscatter

from support import COMMAND, PPM4, ROOT, cli

OTHERS = ROOT / "tests/plugins/others.py"


def test_the_commands_take_a_plugin(tmp_path):
    def run(*words):
        return cli(*words, "--plugin", PPM4, cwd=tmp_path)

    assert "10 came out right, 0 wrong" in run("demo", "ppm4").err
    run("simulate", "ppm4", "air", "--payload=c0de", "--packets=3", "--rate=1M")
    assert run("decode", "ppm4", "air.sigmf-data", "--json").payloads == ["c0de"] * 3
    assert "clock_tolerance" in run("list", "ppm4").out
    assert "dBm" in run("budget", "ppm4", "--distance=3").out
    assert "steps at 2 kHz" in run("tag", "ppm4", "tag.h", "--payload=c0de").err
    weak, strong = run(
        "sweep", "ppm4", "--over=tag_db=-48,-30", "--packets=20", "--detector=best", "--json"
    ).packets
    assert (weak["per"], strong["per"]) == (1, 0)


def test_a_sweep_draws_a_detector_beside_the_built_in_ones(tmp_path):
    detectors = [f"--detector={name}" for name in ("best", "paper", "slicer")]
    options = ["--over=tag_db=-12", "--set=echoes=0", "--packets=20", "--json", "--plot=a.svg"]
    rows = cli(
        "sweep", "fm0-sensor", *detectors, *options, "--plugin", OTHERS, cwd=tmp_path
    ).packets
    assert {row["detector"]: row["per"] for row in rows} == {"best": 0, "paper": 0, "slicer": 0}
    assert "slicer" in (tmp_path / "a.svg").read_text()


def test_an_installed_plugin_is_found_by_its_name_and_runs_only_then(tmp_path):
    (tmp_path / "own_tag.py").write_text(PPM4.read_text() + "\nopen('has_run', 'w').close()\n")
    (info := tmp_path / "own_tag-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: own-tag\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[gr_backscatter.plugins]\nppm4 = own_tag\n")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"}
    options = {"env": environment, "cwd": tmp_path}
    cli("demo", "ppm5", **options).assert_refused("unknown profile")
    assert not (tmp_path / "has_run").exists()
    sweep = ("sweep", "ppm4", "--over=tag_db=-20", "--packets=5", "--json")
    assert [row["per"] for row in cli(*sweep, **options).packets] == [0, 0]


def test_a_profile_alone_runs_no_code(tmp_path, write_profile):
    (tmp_path / "ppm4.py").write_text(PPM4.read_text())
    cli("demo", write_profile("link: ppm4\nframe: standard"), cwd=tmp_path).assert_refused(
        "plug-in"
    )
    profile = write_profile("link: ook\nsettings: {plugin: ppm4.py}\nframe: standard")
    cli("demo", profile, cwd=tmp_path).assert_refused("unknown setting")
    cli("demo", "fm0-sensor", "--set=plugin=ppm4.py", cwd=tmp_path).assert_refused(
        "unknown setting"
    )


DIVIDES = ("slots = windows", "slots = 1 / 0 * windows", "ZeroDivisionError")
FAILS_TO_SEND = ("[symbols]", "[symbols + (len(symbols) > 4)]", "IndexError")


@pytest.mark.parametrize(
    ("command", "right", "wrong", "shown"),
    [
        ("decode ppm4 - --rate=1M --format=cu8", *DIVIDES),
        ("demo ppm4", *DIVIDES),
        ("demo ppm4", *FAILS_TO_SEND),
        ("sweep ppm4 --over=tag_db=-20", *DIVIDES),
        ("sweep ppm4 --over=tag_db=-20", *FAILS_TO_SEND),
        ("demo ppm4", "return abs(slots", "return (slots", "real scores of shape"),
        ("demo ppm4", "import numpy", "import numpi", "numpi"),
    ],
)
def test_an_exception_ends_the_run_with_its_traceback(command, right, wrong, shown, tmp_path):
    (path := tmp_path / "own.py").write_text(PPM4.read_text().replace(right, wrong))
    words = [sys.executable, COMMAND, *command.split(), "--plugin", path]
    with open("/dev/zero") as endless:
        done = subprocess.run(words, stdin=endless, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "Traceback" in done.stderr
    assert shown in done.stderr.splitlines()[-1]
    assert (f'File "{path}"' in done.stderr) == ("shape" not in shown)


@pytest.mark.parametrize(
    ("right", "wrong", "reason"),
    [
        ('"ppm4"', '"ook"', "taken by a built-in"),
        ('"ppm4"', '"../x"', "must be like"),
        ("symbols = 4", "symbols = 3", "power of 2"),
        ("symbols = 4", "symbols, positions = 4, 0", "positions"),
        ("def demodulate", "def demod", "needs the method demodulate"),
        ("backscatter.Modulation", "backscatter.Detector", "link"),
    ],
)
def test_a_class_that_cannot_work_is_refused(right, wrong, reason, tmp_path):
    (path := tmp_path / "own.py").write_text(PPM4.read_text().replace(right, wrong))
    cli("demo", "ppm4", "--plugin", path).assert_refused("Ppm4", reason)


def test_a_file_that_is_no_plugin_is_refused(tmp_path, write_profile):
    cli("demo", "--plugin", tmp_path / "absent.py").assert_refused("absent.py", "no such file")
    cli("demo", "--plugin", write_profile("link: ook")).assert_refused("a Python file")


def test_an_edited_file_is_run_again(tmp_path, own_plugins):
    for symbols in (4, 8):
        source = PPM4.read_text().replace("= 4", f"= {symbols}").replace("(4)", f"({symbols})")
        (tmp_path / "own.py").write_text(source)
        profile = backscatter.load_profile("ppm4", plugin=tmp_path / "own.py", bit_rate=600)
        step_rate = profile.link.switching(profile, b"a").step_rate
        assert step_rate == {4: 1200, 8: 1600}[symbols]


def test_the_manuals_plugins_are_those_that_run(tmp_path):
    page = (ROOT / "docs/plugins.md").read_text()
    modulation, detector = re.findall(r"```python\n(.*?)```", page, re.S)
    assert modulation in PPM4.read_text()
    (tmp_path / "slicer.py").write_text(detector)
    run = cli("demo", "tv-ambient", "--plugin=slicer.py", "--detector=slicer", cwd=tmp_path)
    assert "10 came out right" in run.err
