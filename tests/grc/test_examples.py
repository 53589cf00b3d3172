# SPDX-License-Identifier: GPL-3.0-or-later
"""The example flowgraphs, compiled by grcc. Those that need no radio are run."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, cli

EXAMPLES = sorted(ROOT.glob("apps/*.grc"))
HELLO, WORLD = b"hello".hex(), b"world".hex()
SIMULATIONS = {
    "simulate_fm0_sensor": {"53c5"},
    "simulate_stages": {"53c5"},
    "simulate_fm_overlay": {HELLO, WORLD},
    "simulate_tv_ambient": {HELLO, WORLD},
    "simulate_umo": {HELLO, WORLD},
    "simulate_ucode": {HELLO, WORLD},
    "simulate_subcarrier": {HELLO, WORLD},
    "simulate_rble": {"0205" + HELLO, "0205" + WORLD},
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    environment = os.environ | {"HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    environment["GR_CONF_LOG_LOG_LEVEL"] = "warn"  # 3.10.12 prints a note in a new HOME
    run = {"cwd": folder, "env": environment, "text": True}
    done = subprocess.run(["grcc", *EXAMPLES], capture_output=True, **run)
    assert done.returncode == 0, done.stdout + done.stderr
    return run


def test_all_compile_and_are_installed(compiled):
    names = [path.stem for path in EXAMPLES]
    assert len(names) >= 8
    for name in names:
        compile(Path(compiled["cwd"], f"{name}.py").read_text(), name, "exec")
    assert [line.split()[0] for line in cli("examples").out.splitlines()[1:]] == names
    unrun = set(names) - set(SIMULATIONS) - {"simulate_to_file", "decode_file", "simulate_gen2"}
    unrun -= {"simulate_inventory"}
    assert unrun == {"live_inventory_usrp", "live_rble_usrp", "live_rtlsdr", "live_usrp"}


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulation_gives_its_packets(name, compiled):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, f"{name}.py"], **pipes, **compiled) as process:
        heading, *rows = (process.stdout.readline().split() for _ in range(5))
        process.terminate()
        errors = process.communicate(timeout=60)[1]
    assert "Traceback" not in errors, errors
    assert {row[heading.index("payload")] for row in rows} == SIMULATIONS[name]


def test_the_gen2_simulation_reads_both_its_tags(compiled):
    command = [sys.executable, "simulate_gen2.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, **compiled) as process:
        rows = "".join(process.stdout.readline() for _ in range(40))
        process.terminate()
        process.communicate(timeout=60)
    assert all(f"epc=e28011700000020a1b2c3d0{last}" in rows for last in "12")


def test_the_simulated_inventory_lists_both_its_tags_and_ends(compiled):
    command = [sys.executable, "simulate_inventory.py"]
    rows = subprocess.run(command, stdout=subprocess.PIPE, timeout=120, **compiled).stdout
    assert [rows.count(f"epc=e28011700000020a1b2c3d0{last}") for last in "12"] == [1, 1]


def test_every_slider_reaches_a_block(compiled):
    for path in EXAMPLES:
        code = Path(compiled["cwd"], f"{path.stem}.py").read_text()
        for setter in code.split("    def set_")[1:]:
            if f"self.set_{setter.partition('(')[0]}," in code:
                calls = setter.partition("\n\n")[0]
                assert ".set_" in calls or ".set(" in calls, f"{path.stem}: {setter}"
                assert "cannot change" not in calls, f"{path.stem}: {setter}"


def test_a_recording_is_made_and_decoded_without_a_window(compiled):
    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], capture_output=True, **compiled)

    assert run("simulate_to_file.py").stdout.count("53c5") == 10
    meta = json.loads(Path(compiled["cwd"], "capture.sigmf-meta").read_text())
    assert [each["core:label"] for each in meta["annotations"]] == ["53c5"] * 10
    assert "already exists" in run("simulate_to_file.py").stderr
    packets = map(json.loads, run("decode_file.py").stdout.splitlines())
    assert [packet["fields"]["value"] for packet in packets] == [965] * 10


def test_copying_them_overwrites_nothing_unasked(tmp_path):
    assert cli("examples", tmp_path / "mine").status == 0
    edited = tmp_path / "mine" / EXAMPLES[-1].name
    edited.write_text("my changes")
    cli("examples", tmp_path / "mine").assert_refused("already exists", "--force")
    assert edited.read_text() == "my changes"
