# SPDX-License-Identifier: GPL-3.0-or-later
"""tv-ambient, umo and ucode on the command line."""

import json

import pytest
import sigmf

from signals import noise
from support import cli, shared, vectors


@pytest.mark.parametrize("profile", ["tv-ambient", "umo", "ucode"])
def test_the_vectors(profile):
    ((arguments, expected),) = vectors(profile)
    assert cli("decode", *arguments, "--json").payloads == expected


@pytest.mark.parametrize(
    ("profile", "carrier"),
    [
        ("tv-ambient", "atsc"),
        ("umo", "atsc"),
        ("ucode", "atsc"),
        ("umo", "dvbt"),
        ("ucode", "steady"),
    ],
)
def test_the_demo(profile, carrier):
    run = cli("demo", profile, "--packets=2", f"--set=carrier={carrier}")
    assert "Of 2 frames sent, 2 came out right, 0 wrong." in run.err


def test_a_real_carrier_is_resampled_for_a_fast_tag(tmp_path):
    path, carrier = tmp_path / "tag.sigmf-data", shared("recordings/dab_carrier_2048k.cf32")
    cli("simulate", "umo", path, "--carrier", carrier, "--payload=c0ffee")
    assert cli("decode", "umo", path, "--json").payloads == ["c0ffee"] * 10


def test_two_antennas_in_one_recording_and_in_its_copy(tmp_path):
    path, copy = tmp_path / "two.sigmf-data", tmp_path / "copy.sigmf-data"
    cli("simulate", "umo", path, "--carrier=dvbt", "--payload=c0ffee", "--set=tag_phase=90")
    run = cli("decode", "umo", path, "--json", "--record", copy)
    assert run.payloads == ["c0ffee"] * 10
    assert copy.read_bytes() == path.read_bytes()
    recording = sigmf.fromfile(str(copy.with_suffix(".sigmf-meta")))
    recording.validate()
    assert recording.read_samples().shape[1] == 2
    assert cli("decode", "umo", copy, "--json", "--channel=1,0").payloads == run.payloads


def test_several_tags_and_the_warning(tmp_path):
    path, settings = tmp_path / "tags.sigmf-data", ["--set=other_chip_rates=50k,20k"]
    cli("simulate", "ucode", path, "--packets=1", "--tag-db=-12", *settings)
    sent = json.loads(path.with_suffix(".sigmf-meta").read_text())["annotations"]
    run = cli("decode", "ucode", path, "--json", *settings)
    assert run.payloads == [frame["core:label"] for frame in sent]
    assert [packet["chip_rate_hz"] for packet in run.packets] == [100e3, 50e3, 20e3]
    assert "warning: the chip rates 20k and 100k are not orthogonal" in run.err
    assert "50k and 100k" not in run.err


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("umo a_8000k.cf32", "needs two inputs"),
        ("umo a_8000k.cf32 b_4000k.cf32", "different sample rates"),
        ("umo c_100k.cf32 c_100k.cf32", "2 samples per chip"),
        ("umo a_8000k.cf32 a_8000k.cf32 a_8000k.cf32", "not 3"),
        ("umo a_8000k.cf32 a_8000k.cf32 --detector analog", "best, paper"),
        ("ucode c_100k.cf32", "2 samples per chip"),
        ("ucode b_4000k.cf32 --set chips_per_bit=301", "even"),
        ("ucode b_4000k.cf32 --set other_chip_rates=100k", "must all differ"),
        ("ucode b_4000k.cf32 --set other_chip_rates=50k;25k", "not a number"),
        ("tv-ambient c_100k.cf32 --set bit_rate=50k", "2 samples per chip"),
        ("tv-ambient c_100k.cf32 --channel 0,1", "more channels"),
    ],
)
def test_refusals(tmp_path, arguments, phrase):
    for name in ("a_8000k", "b_4000k", "c_100k"):
        noise(5000).tofile(tmp_path / f"{name}.cf32")
    cli("decode", *arguments.split(), cwd=tmp_path).assert_refused(phrase)
