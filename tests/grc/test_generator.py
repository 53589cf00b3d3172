# SPDX-License-Identifier: GPL-3.0-or-later
"""The definitions that tools/grc/generate.py writes."""

import runpy
import shutil
from types import SimpleNamespace

import pytest
import yaml
from gnuradio.backscatter import profiles

from support import ROOT


@pytest.fixture
def generator():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "tools/grc/generate.py")))


def test_the_committed_files_are_up_to_date(generator):
    committed = {path.name: path.read_text("utf-8") for path in ROOT.glob("grc/*.yml")}
    assert committed == generator.files(), "run ./run python tools/grc/generate.py"


def test_a_new_built_in_profile_is_offered_by_the_blocks_that_take_it(
    generator, tmp_path, monkeypatch
):
    folder = shutil.copytree(profiles.BUILT_IN_FOLDER, tmp_path / "built_in")
    (folder / "another.yaml").write_text("link: umo\nframe: standard\n")
    monkeypatch.setattr(profiles, "BUILT_IN_FOLDER", folder)
    blocks = {each["id"]: each for each in map(yaml.safe_load, generator.files().values())}
    menus = {name: each["parameters"][0] for name, each in blocks.items()}
    takers = {name for name, menu in menus.items() if "another" in menu.get("options", [])}
    wanted = (
        "profile receiver demodulator deframer umo_receiver umo_demodulator umo_deframer umo_tag"
    )
    assert takers == {f"backscatter_{name}" for name in wanted.split()}
    assert menus["backscatter_umo_tag"]["default"] == "umo"
    assert "not in ('umo', 'another') or input" in str(blocks["backscatter_receiver"]["asserts"])


def test_a_link_that_is_not_described_is_named(generator):
    del generator.LINK_TABLES["umo"]
    with pytest.raises(SystemExit, match="describe the link umo"):
        generator.files()
