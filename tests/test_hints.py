# SPDX-License-Identifier: GPL-3.0-or-later
"""A hint follows from what was seen, and names only what the profile has."""

import re

import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.links import LINKS, hints
from gnuradio.backscatter.links.outcomes import STAGES
from gnuradio.backscatter.profiles import built_in_names
from steady_signals import RATE, steady

import signals
import writers
from support import cli, receive

SETTINGS = {name for link in LINKS.values() for name in link.default_settings.fields()}


def last_line(samples, folder, profile="fm0-sensor", *options, datatype="cf32"):
    path = folder / f"a_256k.{datatype}"
    path.write_bytes(writers.stored(samples, datatype))
    return cli("decode", profile, path, *options).err.splitlines()[-1]


@pytest.mark.parametrize("name", built_in_names())
def test_only_settings_of_the_link_are_named_and_only_noise_moves_the_tag(name):
    profile = backscatter.load_profile(name)
    own = {*profile.settings.fields(), *["bit_order"] * (not profile.link.has_own_frame)}
    for stage in STAGES:
        none = hints.why_none(profile, {"noise": 99, stage: 9}, "", "")
        few = hints.why_few(profile, {"packet": 1, stage: 9}, 0.2)
        named = set(re.findall(r"\w+_\w+", none + few))
        assert named & {*SETTINGS, "bit_order"} <= own
        assert "move the tag" not in few + none * (stage != "noise")


def test_a_carrier_alone_moves_the_tag_and_a_strong_stranger_does_not(tmp_path):
    idle = signals.Tag(np.zeros(int(2 * RATE)), [], [])
    assert last_line(steady(idle, -20), tmp_path).endswith("or move the tag.")
    assert last_line(0.3 * signals.on_station(idle, RATE), tmp_path).endswith("or move the tag.")
    for chips, phase in (([1, 1, 1, 1, 0, 0, 0, 0] * 30, 90), ([1, 0] * 900, 0)):
        switch, _ = signals.key([(0.05, chips, 0.5e-3)] * 4, RATE)
        said = last_line(
            steady(signals.Tag(switch, [], []), -30, phase),
            tmp_path,
            "fm0-sensor",
            "--set=carrier=steady",
        )
        assert (said[:10], "move the tag" in said) == ("No packets", False)


@pytest.mark.parametrize("clock", [-0.09, 0.09])
def test_a_few_packets_from_a_clock_that_is_far_off_name_the_rate(clock, tmp_path):
    samples = steady(signals.sensor_tag(RATE, 1000, 30, clock=clock), -25)
    said = last_line(samples, tmp_path)
    assert "beyond clock_tolerance" in said
    assert float(said.split("bit_rate=")[1].rstrip(".")) == pytest.approx(1000 * (1 + clock), abs=9)
    healthy = steady(signals.sensor_tag(RATE, 1000, 30, clock=0.02), -25)
    assert last_line(healthy, tmp_path).startswith("30 packets")


def test_most_frames_lost_is_said_and_a_few_is_not():
    profile = backscatter.load_profile("ble")
    assert "9 of them with a bad CRC" in hints.why_few(profile, {"packet": 2, "crc": 9}, None)
    assert hints.why_few(profile, {"packet": 20, "crc": 9, "noise": 999}, None) == ""


def test_frames_that_were_found_clear_the_format_of_doubt(tmp_path, write_profile):
    profile = write_profile(
        "link: ook\nframe: {sync: '0b1010101111', fields: {value: 8}, crc: crc8}\n"
    )
    tag = signals.sensor_tag(RATE, 1000, 8, payloads=["1234"] * 8)
    samples = (0.3 + 0.3j) * (1 + 0.1 * tag.switch) + 0.01 * signals.noise(len(tag.switch))
    said = last_line(samples, tmp_path, profile, datatype="cu8")
    assert ("every CRC failed" in said, "--format" in said) == (True, False)


def test_a_strong_frame_that_fits_another_clock_is_not_called_weak(write_profile):
    """Its 63 zeros in a row might be 62 or 64."""
    profile = write_profile(
        "link: ook\nsettings: {line_code: nrz}\n"
        "frame: {preamble: 0xFF, sync: 0x7E, fields: {value: 64}}\n"
    )
    samples, truth = backscatter.simulate(profile, payloads=[f"{1:016x}"], tag_db=-12)
    outcomes = receive(samples, truth["sample_rate"], profile)[1]
    assert (outcomes["ambiguous"] > 4, "uncertain" in outcomes) == (True, False)
