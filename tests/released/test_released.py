# SPDX-License-Identifier: GPL-3.0-or-later
"""The two promises. Each folder here holds what one release offered and wrote; never edit it."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from released import surface
from support import cli

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/demos.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# Defaults that became `auto`, which reads all that they did and simulates the same, and
# options that are no longer required.
WIDENED = re.compile(
    r"/closing_bit(/default)? was True, and is None$|/carrier/default was 'fm', and is 'auto'$"
    r"|/default was required, and is optional$"
)


def stored(release, part):
    return json.loads((release / f"{part}.json").read_text())


def breaks(old, new, path=""):
    """What is gone or changed, and what is new and required."""
    if isinstance(old, list):
        return [f"{path} lost {each}" for each in old if each not in new]
    if not isinstance(old, dict):
        return [] if old == new else [f"{path} was {old}, and is {new}"]
    found = [f"{path}/{key} is gone" for key in old if key not in new]
    for key, value in new.items():
        if key in old:
            found += breaks(old[key], value, f"{path}/{key}")
        elif path and isinstance(value, dict) and value.get("default") == "required":
            found.append(f"{path}/{key} is new and required")
    return found


def test_a_break_is_seen():
    old = {"f": {"a": {"default": "1"}, "b": {"options": [1, 2]}, "c": {}}}
    new = {"f": {"a": {"default": "2"}, "b": {"options": [2]}, "d": {"default": "required"}}}
    assert len(breaks(old, new)) == 4


@each_release
@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_the_surface_still_stands(release, part):
    found = breaks(stored(release, part.__name__), part())
    assert [each for each in found if not WIDENED.search(each)] == []


@pytest.mark.parametrize(
    ("release", "profile"),
    [(release, profile) for release in RELEASES for profile in stored(release, "demos")],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_demo_gives_the_same_packets(release, profile):
    before, now = stored(release, "demos")[profile], surface.demo(profile)
    assert len(before) == len(now) > 0
    for old, new in zip(before, now, strict=True):
        assert breaks(surface.keys_of(old), surface.keys_of(new)) == []
        exact = {key: old[key] for key in ("profile", "payload", "fields", "crc_ok")}
        if profile == "tudelft-t2t" and old["crc_ok"] is None:
            # Its simulated tag sent a random check word, which no real one does.
            del exact["payload"], exact["fields"]["check"]
            exact["crc_ok"] = True
        assert breaks(exact, new) == []
        assert new["time"] == pytest.approx(old["time"], abs=old["duration"] / 100)
        assert new.get("snr_db") == pytest.approx(old.get("snr_db"), abs=1)


@each_release
def test_its_profile_reads_its_recording(release):
    run = cli("decode", release / "tag.yaml", release / "tag.sigmf-meta", "--json")
    sent = json.loads((release / "tag.sigmf-meta").read_text())["annotations"]
    assert run.payloads == [frame["core:label"] for frame in sent] != []
    assert run.packets[0]["fields"] == {"node": 3, "celsius": -21.5}


@each_release
def test_its_sweep_is_taken_up_again(release, tmp_path):
    for name in ("sweep.csv", "sweep.csv.sweep"):
        shutil.copy(release / name, tmp_path)
    command = "sweep fm0-sensor --over tag_db=-36,-30,-20 --packets 20 --csv sweep.csv"
    run = cli(*command.split(), cwd=tmp_path)
    assert "Resuming: 2 of 3 points" in run.err
    before, now = (
        [line.split(",") for line in (folder / "sweep.csv").read_text().splitlines()]
        for folder in (release, tmp_path)
    )
    assert now[0] == before[0]
    # Their intervals took the frames of a run for independent, and so were too narrow.
    kept = [at for at, key in enumerate(before[0]) if not key.endswith(("_low", "_high"))]
    for old, new in zip(before, now[: len(before)], strict=True):
        assert [new[at] for at in kept] == [old[at] for at in kept]


@pytest.mark.parametrize(
    ("journal", "command"),
    [
        (
            "3853ab0/tudelft.csv.sweep",
            "tudelft-t2t --over tag_db=-34,-20 --packets 20 --csv sweep.csv",
        ),
        ("e45bfb5/pico.csv.sweep", "pico-fsk --over tag_db=-50,-20 --packets 5 --csv pico.csv"),
    ],
)
def test_a_sweep_goes_on_with_the_built_in_profile_that_it_began_with(journal, command, tmp_path):
    shutil.copy(HERE / journal, tmp_path / f"{command.split()[-1]}.sweep")
    assert "Resuming: 1 of 2 points" in cli("sweep", *command.split(), cwd=tmp_path).err


def test_a_table_is_continued(tmp_path):
    release = HERE / "e45bfb5"
    table = Path(shutil.copy(release / "tag.csv", tmp_path))
    run = cli(
        "decode", release / "tag.yaml", release / "tag.sigmf-meta", "--csv", table, "--append"
    )
    assert (run.status, run.err.count("warning")) == (0, 1)
    assert "no column for ebn0_db, path_db, tag_phase" in run.err  # which came later
    assert table.read_text().startswith((release / "tag.csv").read_text())
    assert table.read_text().count("-21.5") == 4


def test_a_live_flowgraph_compiles(tmp_path):
    flowgraph = HERE / "e45bfb5" / "live_rtlsdr.grc"
    subprocess.run([sys.executable, shutil.which("grcc"), "-o", tmp_path, flowgraph], check=True)
    assert "direct_sampling='auto'" in next(tmp_path.glob("*.py")).read_text()


@each_release
def test_its_flowgraph_runs(release, tmp_path):
    compiled = subprocess.run(
        [sys.executable, shutil.which("grcc"), "-o", tmp_path, release / "decode_file.grc"],
        capture_output=True,
        text=True,
    )
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    cli("simulate", "fm0-sensor", tmp_path / "tag", "--payload", "53c5", "--packets", "2")
    command = [sys.executable, next(tmp_path.glob("*.py")), "-i", tmp_path / "tag.sigmf-data"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.count("53c5") == 2
