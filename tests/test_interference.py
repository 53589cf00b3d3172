# SPDX-License-Identifier: GPL-3.0-or-later
"""Lamps, spurs and bursts are taken from a steady carrier, and tags are not."""

import numpy as np
import pytest
from steady_signals import steady
from subcarrier_signals import keyed

import signals
from room_signals import BIT_RATE, LINKS, RATE, tag_of, tally_in
from support import receive

FRAMES = 6


@pytest.fixture
def tally(write_profile):
    def tally(link, tag, samples, chunk=None, **settings):
        profile = write_profile(f"link: {link}\nframe: standard\n")
        settings = LINKS[link] | {"bit_rate": BIT_RATE} | settings
        return tag.tally(receive(samples, RATE, profile, settings=settings, chunk=chunk)[0])

    return tally


def on_drifting_carrier(switch, paths=0, tag_db=-36):
    samples = steady(signals.Tag(switch, [], []), tag_db, 40, drift=30, walk_dbc=-95)
    return samples + paths * steady(signals.Tag(0 * switch, [], []), 0, drift=30, walk_dbc=-95)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("room", ["lamp", "spur"])
def test_every_frame_is_read_from_the_first_on(room, link):
    assert tally_in(room, link, FRAMES, seed=0) == (FRAMES, 0)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    ("mains_hz", "ignition", "softness"), [(60.5, 0.1, 1e-6), (49.6, 0.7, 1e-6), (59.6, 0.2, 0.3)]
)
def test_a_lamp_of_any_shape_on_mains_that_drift(link, mains_hz, ignition, softness, tally):
    tag, switch = tag_of(link, FRAMES, np.random.default_rng(1))
    time = np.arange(len(switch)) / RATE
    mains = np.sin(2 * np.pi * mains_hz * time * (1 + 5e-4 * time))
    lamp = 0.1 * np.exp(1j) * np.clip((abs(mains) - ignition) / softness, 0, 1)
    assert tally(link, tag, on_drifting_carrier(switch, lamp)) == (FRAMES, 0)


@pytest.mark.parametrize("link", LINKS)
def test_a_spur_is_not_taken_for_a_carrier_that_is_at_0_hz(link, tally):
    tag, switch = tag_of(link, FRAMES, np.random.default_rng(3))
    spur = 0.05 * np.exp(2j * np.pi * 900 * np.arange(len(switch)) / RATE)
    samples = steady(signals.Tag(switch, [], []), -36, 40, tuning=0) + spur
    assert tally(link, tag, samples) == (FRAMES, 0)


@pytest.mark.parametrize("chunk", [None, 999])
def test_two_spurs_that_stand_still_while_the_carrier_drifts(chunk, tally):
    tag, switch = tag_of("ook", FRAMES, np.random.default_rng(2))
    time = np.arange(len(switch)) / RATE
    spurs = sum(0.03 * np.exp(2j * np.pi * (12e3 + away) * time) for away in (-600, 4700))
    assert tally("ook", tag, on_drifting_carrier(switch) + spurs, chunk) == (FRAMES, 0)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("tag_db", "burst_db", "seconds"), [(-36, 10, 4e-4), (-10, -10, 7e-3)])
def test_a_burst_is_blanked_only_if_it_drowns_the_tag(link, tag_db, burst_db, seconds, tally):
    tag, switch = tag_of(link, FRAMES, np.random.default_rng(3))
    time = np.arange(len(switch)) / RATE
    is_on = sum(abs(time - start - 0.08) < seconds / 2 for start in tag.times)
    bursts = 0.3 * 10 ** (burst_db / 20) * is_on * signals.noise(len(time), 9)
    assert tally(link, tag, on_drifting_carrier(switch, tag_db=tag_db) + bursts) == (FRAMES, 0)


@pytest.mark.parametrize("is_constant", [True, False])
@pytest.mark.parametrize("period", [1 / 120, 0.01, 0.02, 0.1])
def test_a_tag_that_keeps_step_with_the_mains_is_no_lamp(period, is_constant):
    rng, chip, count = np.random.default_rng(4), 1e-4, round(0.5 / period)
    payloads = ["a5c3" if is_constant else rng.bytes(2).hex() for _ in range(count)]
    frames = [signals.sensor_chips(payload) for payload in payloads]
    bursts = [(period - len(chips) * chip, chips, chip) for chips in frames]
    switch, starts = signals.key([*bursts, (2e-3, [], 0)], RATE)
    tag, settings = signals.Tag(switch, payloads, starts[:-1]), {"bit_rate": 0.5 / chip}
    packets, _ = receive(steady(tag, -20), RATE, settings=settings | {"carrier": "steady"})
    assert tag.tally(packets) == (count, 0)


def test_lone_chips_of_one_sideband_are_no_bursts(tally):
    payloads = ["0000100000000100"] * FRAMES
    tag = keyed("ook", (9e3,), BIT_RATE, RATE, FRAMES, payloads=payloads)
    samples = on_drifting_carrier(0 * tag.switch, 0.1 * tag.switch * np.exp(2j * np.pi * tag.turns))
    assert tally("subcarrier", tag, samples, modulation="ook", tones=[9e3]) == (FRAMES, 0)


@pytest.mark.parametrize("link", ["ook", "subcarrier"])
def test_a_strong_tags_blanked_bits_are_in_doubt(link, write_profile):
    """To on-off keying, a blank looks like a run of one symbol."""
    rng = np.random.default_rng(5)
    payloads = [rng.bytes(4).hex() for _ in range(20)]
    options = {"payloads": payloads, "frame": lambda payload: bytes.fromhex(f"aa1acffc1d{payload}")}
    tag = keyed("ook", (6e3,), BIT_RATE, RATE, len(payloads), clock=1e-3, **options)
    time = np.arange(len(tag.switch)) / RATE
    is_on = sum(abs(time - start - 0.055) < 2e-3 for start in tag.times)
    samples = on_drifting_carrier(tag.switch if link == "ook" else tag.square(), tag_db=-30)
    samples += 0.3 * is_on * signals.noise(len(time), 9)
    frame = "{preamble: 0xAA, sync: 0x1ACFFC1D, fields: {data: {bytes: 4}}}"
    profile = write_profile(f"link: {link}\nframe: {frame}\n")
    own = {"carrier": "steady"} if link == "ook" else {"modulation": "ook", "tones": (6e3,)}
    settings = own | {"bit_rate": BIT_RATE, "line_code": "nrz"}
    packets, _ = receive(samples, RATE, profile, settings=settings, keep_bad=True)
    assert len(packets) == len(payloads)
    assert max(packet["confidence"] for packet in packets) < 0.5
